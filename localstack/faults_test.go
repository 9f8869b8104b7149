package localstack_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/sfn"
)

// invocation returns the request that a call of the function carries, or else nothing.
func invocation(r *http.Request) string {
	if !strings.HasSuffix(r.URL.Path, "/invocations") {
		return ""
	}
	var compact bytes.Buffer // A state machine may have added spaces.
	_ = json.Compact(&compact, peek(r))
	return compact.String()
}

func TestThrottledAndLostCalls(t *testing.T) {
	s := deploy(t, 120)
	args := vectors(s.table(t))
	want := s.want(t, args)
	var calls, running, most atomic.Int64
	var lost sync.Map
	meddle(t, func(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
		request := invocation(r)
		if request == "" {
			return false
		}
		if calls.Add(1)%3 == 0 {
			w.Header().Set("X-Amzn-Errortype", "TooManyRequestsException")
			http.Error(w, `{"message": "Rate Exceeded."}`, http.StatusTooManyRequests)
			return true
		}
		if n := running.Add(1); n > most.Load() {
			most.Store(n)
		}
		answer := httptest.NewRecorder()
		server.ServeHTTP(answer, r)
		running.Add(-1)
		if _, again := lost.LoadOrStore(request, true); !again {
			panic(http.ErrAbortHandler) // The task ran, and its answer is lost.
		}
		replay(w, answer)
		return true
	})
	if got, _ := spjoin(t, 0, s.run("lambda", args...)...); sorted(got) != want || most.Load() > 3 {
		t.Errorf("another result, or %d calls at once", most.Load())
	}
}

func TestAKilledTaskIsSplit(t *testing.T) {
	s := deploy(t, 120)
	args := vectors(s.table(t))
	want := s.want(t, args)
	var parts atomic.Int64
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		request := invocation(r)
		if strings.Contains(request, `"part"`) {
			parts.Add(1)
		} else if regexp.MustCompile(`"stage":"(fit|map|reduce)"`).MatchString(request) && !strings.Contains(request, `"split"`) {
			w.Header().Set("X-Amz-Function-Error", "Unhandled")
			_, _ = io.WriteString(w, `{"errorType": "Runtime.OutOfMemory", "errorMessage": "Runtime exited with error: signal: killed"}`)
			return true
		}
		return false
	})
	for _, executor := range remotes {
		if got, _ := spjoin(t, 0, s.run(executor, append(args, "--workers", "1")...)...); sorted(got) != want || parts.Swap(0) < 7 {
			t.Errorf("%s: another result, or nothing was split", executor)
		}
	}
}

func TestATaskStopsBeforeItsDeadline(t *testing.T) {
	s := deploy(t, 4)
	args := vectors(s.table(t))
	want := s.want(t, args)
	var stall atomic.Bool
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, "/schedule.json") {
			stall.Store(true)
		}
		if r.Method != http.MethodGet || !strings.Contains(r.URL.Path, "/cells/") || !strings.HasSuffix(r.URL.Path, ".arrow") || !stall.Swap(false) {
			return false
		}
		<-r.Context().Done()
		return true
	})
	for _, executor := range remotes {
		got, _ := spjoin(t, 0, s.run(executor, append(args, "--work", s.at(executor))...)...)
		if names := strings.Join(list(t, s.at(executor)), " "); sorted(got) != want || !strings.Contains(names, ".split.json") {
			t.Errorf("%s: another result, or nothing was split: %s", executor, names)
		}
	}
}

func TestDamageIsRepaired(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	want := s.want(t, vectors(in))
	for _, executor := range remotes {
		args := s.run(executor, vectors(in, "--work", s.at(executor))...)
		spjoin(t, 3, append(args, "--max-pairs", "0")...)
		for _, location := range list(t, s.at(executor+"/cells/00000-")) {
			put(t, location, []byte("damaged"))
		}
		if got, _ := spjoin(t, 0, args...); sorted(got) != want {
			t.Errorf("%s: another result", executor)
		}
	}
}

func TestDetachAndAttach(t *testing.T) {
	s := deploy(t, 120)
	in, out, release := s.table(t), s.at("out.csv"), make(chan struct{})
	var follows atomic.Int64
	meddle(t, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if strings.Contains(invocation(r), `"reduce"`) {
			<-release
		} else if strings.HasSuffix(r.Header.Get("X-Amz-Target"), "DescribeExecution") && follows.Add(1) == 3 {
			close(release)
		}
		return false
	})
	args := s.run("stepfunctions", vectors(in, "--out", out)...)
	if _, said := spjoin(t, 0, append(args, "--detach")...); !strings.Contains(said, "spjoin status s3://") || len(list(t, out)) > 0 {
		t.Fatalf("said %s", said)
	}
	spjoin(t, 0, args...)
	executions, err := sfn.NewFromConfig(settings).ListExecutions(t.Context(), &sfn.ListExecutionsInput{StateMachineArn: &s.machine})
	check(t, err)
	if len(executions.Executions) != 1 || sorted(get(t, out)) != s.want(t, vectors(in)) {
		t.Errorf("another result, or %d executions", len(executions.Executions))
	}
}
