package localstack_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	"github.com/aws/aws-sdk-go-v2/service/sfn/types"
)

func (s stack) execute(t *testing.T, input string) *sfn.DescribeExecutionOutput {
	client := sfn.NewFromConfig(settings)
	started, err := client.StartExecution(t.Context(), &sfn.StartExecutionInput{StateMachineArn: &s.machine, Input: &input})
	check(t, err)
	for {
		e, err := client.DescribeExecution(t.Context(), &sfn.DescribeExecutionInput{ExecutionArn: started.ExecutionArn})
		check(t, err)
		if e.Status != types.ExecutionStatusRunning {
			return e
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func TestAPlainJSONJob(t *testing.T) {
	s := deploy(t, 120)
	in, out := s.table(t), s.at("out.csv")
	job := fmt.Sprintf(`{"version": 1, "output": {"location": %q},
		"job": {"inputs": [{"location": %q, "columns": ["words"]}], "metric": "jaccard", "min_similarity": 0.5}}`, out, in)
	if e := s.execute(t, strings.Replace(job, `"version": 1`, `"version": 2`, 1)); e.Status != types.ExecutionStatusFailed {
		t.Errorf("a later version ended as %s", e.Status)
	}
	if e := s.execute(t, job); e.Status != types.ExecutionStatusSucceeded || len(*e.Output) > 1000 {
		t.Fatalf("ended as %s: %s%s", e.Status, aws.ToString(e.Cause), aws.ToString(e.Output))
	}
	if sorted(get(t, out)) != s.want(t, []string{in, "--column", "words", "--metric", "jaccard", "--threshold", "0.5"}) || len(list(t, s.work)) > 0 {
		t.Errorf("another result, or the work files %v", list(t, s.work))
	}
}

// plainJob is the input of an execution that a scheduler starts.
func plainJob(in, out string) string {
	return fmt.Sprintf(`{"version": 1, "output": {"location": %q, "overwrite": true}, "budget": {"workers": 3},
		"job": {"inputs": [{"location": %q, "columns": ["vector"], "id": "id"}], "metric": "l2", "threshold": 2, "partitions": 3}}`, out, in)
}

// refusePairs has S3 refuse the files of reduce tasks until allow is called. It counts the map tasks.
func refusePairs(t *testing.T, lastSteer *atomic.Pointer[string]) (mapped *atomic.Int64, allow func()) {
	var allowed atomic.Bool
	mapped = new(atomic.Int64)
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if request := invocation(r); strings.Contains(request, `"steer"`) && lastSteer != nil {
			lastSteer.Store(&request)
		} else if invokes("map")(r) {
			mapped.Add(1)
		}
		if allowed.Load() || !isWrite(r) || !strings.Contains(r.URL.Path, "/pairs/") || !strings.HasSuffix(r.URL.Path, ".parquet") {
			return false
		}
		refuseWith(w, http.StatusForbidden, "AccessDenied", "not today")
		return true
	})
	return mapped, func() { allowed.Store(true) }
}

func TestASchedulersJobResumesUnlessItsInputHasChanged(t *testing.T) {
	s := deploy(t, 120)
	in, out := s.table(t), s.at("out.csv")
	for _, changed := range []bool{false, true} {
		mapped, allow := refusePairs(t, nil)
		if e := s.execute(t, plainJob(in, out)); e.Status != types.ExecutionStatusFailed {
			t.Fatalf("ended as %s", e.Status)
		}
		if changed {
			s.put(t, "in/late.csv", []byte(lateRows))
		}
		allow()
		mapped.Store(0)
		if e := s.execute(t, plainJob(in, out)); e.Status != types.ExecutionStatusSucceeded || (mapped.Load() > 0) != changed {
			t.Fatalf("ended as %s after %d map tasks", e.Status, mapped.Load())
		}
		if sorted(get(t, out)) != s.want(t, vectors(in)) {
			t.Error("another result")
		}
		if !changed {
			s.wantNoWork(t)
		}
	}
}

func TestASchedulersTwinsBothSucceed(t *testing.T) {
	s := deploy(t, 120)
	job := plainJob(s.table(t), s.at("out.csv"))
	held, release := holdFirst(t, invokes("sample"))
	_, err := sfn.NewFromConfig(settings).StartExecution(t.Context(), &sfn.StartExecutionInput{StateMachineArn: &s.machine, Input: &job})
	check(t, err)
	<-held
	s.execute(t, job)
	s.manifest(t)
	release()
	s.awaitExecutions(t)
	s.wantNoWork(t)
}

// Neither emulator can redrive. A redrive enters the state that failed again, with the same input, so the test does that.
func TestARedriveCarriesOn(t *testing.T) {
	s := deploy(t, 120)
	in, out := s.table(t), s.at("out.csv")
	var failed atomic.Pointer[string]
	mapped, allow := refusePairs(t, &failed)
	e := s.execute(t, plainJob(in, out))
	if aws.ToString(e.Error) != "InvalidInput" || !strings.Contains(aws.ToString(e.Cause), `"errorMessage"`) {
		t.Errorf("it is not Steer that failed, with %s: %s", aws.ToString(e.Error), aws.ToString(e.Cause))
	}
	allow()
	mapped.Store(0)
	state, err := s.invoke(t, *failed.Load())
	check(t, err)
	var next struct {
		Status string
		Round  struct{ Bucket, Key string }
	}
	var items []json.RawMessage
	if check(t, json.Unmarshal([]byte(state), &next)); next.Status != "running" {
		t.Fatalf("steer answered %s", state)
	}
	check(t, json.Unmarshal([]byte(get(t, "s3://"+next.Round.Bucket+"/"+next.Round.Key)), &items))
	for _, item := range items {
		_, err := s.invoke(t, string(item))
		check(t, err)
	}
	if e := s.execute(t, state); e.Status != types.ExecutionStatusSucceeded || mapped.Load() > 0 || sorted(get(t, out)) != s.want(t, vectors(in)) {
		t.Errorf("ended as %s after %d map tasks, or with another result", e.Status, mapped.Load())
	}
}

func TestAWorkFolderMayLieUnderTheOutputsPrefix(t *testing.T) {
	s := deploy(t, 120)
	args := vectors(s.table(t))
	if got, _ := spjoin(t, 0, s.run("stepfunctions", append(args, "--work", s.at("work"))...)...); sorted(got) != s.want(t, args) {
		t.Error("another result")
	}
	s.wantNoWork(t)
}

func TestADetachedRunDeletesItsCopyOfTheInput(t *testing.T) {
	s := deploy(t, 120)
	in, out := s.table(t), s.at("out.csv")
	args := s.run("stepfunctions", vectors(in, "--out", out)...)
	spjoin(t, 0, append(args, "--detach")...)
	s.awaitExecutions(t)
	for _, location := range list(t, s.work) {
		if strings.Contains(location, "/cells/") && !strings.HasSuffix(location, ".json") {
			t.Errorf("%s was left", location)
		}
	}
	remove(t, out)
	if again := summarize(t, append(args, "--report", s.at("report.html"))...); again.TasksRun > 1 || sorted(get(t, out)) != s.want(t, vectors(in)) {
		t.Errorf("another result, or %d tasks ran again", again.TasksRun)
	}
	s.wantNoWork(t)
}

// A call that is not tried again counts as lost, and its task is split for nothing.
func TestLambdasTransientErrorsAreRetried(t *testing.T) {
	var machine struct {
		States map[string]struct {
			ItemProcessor struct {
				States map[string]struct {
					Retry []struct {
						ErrorEquals []string
						MaxAttempts int
					}
				}
			}
		}
	}
	text, err := os.ReadFile("../infra/statemachine.asl.json")
	check(t, errors.Join(err, json.Unmarshal(text, &machine)))
	var retried []string
	for _, rule := range machine.States["Round"].ItemProcessor.States["Task"].Retry {
		if rule.MaxAttempts > 0 {
			retried = append(retried, rule.ErrorEquals...)
		}
	}
	for _, name := range []string{"Service", "AWSLambda", "SdkClient", "ClientExecutionTimeout", "TooManyRequests"} {
		if !slices.Contains(retried, "Lambda."+name+"Exception") {
			t.Errorf("Lambda.%sException is not retried", name)
		}
	}
}
