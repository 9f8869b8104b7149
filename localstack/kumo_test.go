package localstack_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/lambda/types"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	"github.com/sivchari/kumo"
)

func startKumo() (address string, stop func(), err error) {
	// Closing the server would wait for the bootstraps' last polls, so it ends with the process.
	return strings.TrimPrefix(kumo.NewServer().URL, "http://"), func() {}, nil
}

// sooner has a state machine's retries wait less.
var sooner = []string{`"BackoffRate": 2`, `"BackoffRate": 1`, `"IntervalSeconds": 2`, `"IntervalSeconds": 1`}

// reportRaisedErrors mends a fault of kumo's. It takes the error that Steer raises for a result, and so ends the
// execution in the next state, without a cause. AWS reports the function's error type and its whole answer.
func reportRaisedErrors(server http.Handler) http.Handler {
	var lastSteered atomic.Pointer[string]
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		steers := strings.Contains(invocation(r), `"steer"`)
		if !steers && !strings.HasSuffix(r.Header.Get("X-Amz-Target"), "DescribeExecution") {
			server.ServeHTTP(w, r)
			return
		}
		answer := httptest.NewRecorder()
		server.ServeHTTP(answer, r)
		var execution map[string]json.RawMessage
		var raised struct{ ErrorType json.RawMessage }
		if steers {
			lastSteered.Store(new(answer.Body.String()))
		} else if last := lastSteered.Load(); last != nil && json.Unmarshal([]byte(*last), &raised) == nil && raised.ErrorType != nil &&
			json.Unmarshal(answer.Body.Bytes(), &execution) == nil && string(execution["status"]) == `"FAILED"` {
			execution["error"] = raised.ErrorType
			execution["cause"], _ = json.Marshal(*last)
			_ = json.NewEncoder(w).Encode(execution)
			return
		}
		replay(w, answer)
	})
}

// createOnKumo makes the template's bucket, function and state machine one by one.
func (s *stack) createOnKumo(t *testing.T, given parameters) resources {
	workBucket, role := s.name+"-work", "arn:aws:iam::"+account+":role/"+s.name
	resolved := resolveTemplate(t, s.name, workBucket, given)
	_, err := files.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: &workBucket})
	check(t, err)

	timeout, err := strconv.Atoi(resolved.function().Timeout)
	check(t, err)
	_, err = lambda.NewFromConfig(settings).CreateFunction(t.Context(), &lambda.CreateFunctionInput{
		FunctionName: &s.name, Role: &role, Runtime: types.RuntimeProvidedal2023, Handler: new("bootstrap"), Timeout: new(int32(timeout)),
		Code: &types.FunctionCode{ZipFile: []byte("kumo runs no code itself")},
	})
	check(t, err)
	s.startBootstraps(t, resolved.function())

	definition, err := os.ReadFile("../infra/statemachine.asl.json")
	check(t, err)
	adapt := strings.NewReplacer(append(sooner, "${FunctionArn}", functionARN(s.name))...)
	_, err = sfn.NewFromConfig(settings).CreateStateMachine(t.Context(), &sfn.CreateStateMachineInput{
		Name: &s.name, RoleArn: &role, Definition: new(adapt.Replace(string(definition))),
	})
	check(t, err)
	return resolved
}

// bootstraps is how many calls a function on kumo serves at once.
const bootstraps = 3

func (s *stack) startBootstraps(t *testing.T, f properties) {
	s.log = filepath.Join(t.TempDir(), "log")
	logs, err := os.OpenFile(s.log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o666)
	check(t, err)
	t.Cleanup(func() { _ = logs.Close() })
	variables := environment(f.Role, "AWS_LAMBDA_RUNTIME_API="+address+"/_runtime/"+s.name, "AWS_LAMBDA_FUNCTION_MEMORY_SIZE="+f.MemorySize)
	for name, value := range f.Environment.Variables {
		variables = append(variables, name+"="+value)
	}
	for range bootstraps {
		cmd := exec.CommandContext(t.Context(), filepath.Join(built, "spjoin-task"))
		cmd.Env, cmd.Stdout, cmd.Stderr = variables, logs, logs
		check(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Wait() })
	}
	// Until one has asked for work, kumo answers calls itself.
	for range 1000 {
		if answer, _ := s.invoke(t, `{"version": 1, "stage": "describe"}`); strings.Contains(answer, "function_memory") {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	t.Fatal("no bootstrap has started")
}
