package localstack_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
)

// summary has the fields of --summary that the suite reads.
type summary struct {
	Pairs        int64
	TasksRun     int64 `json:"tasks_run"`
	TasksReused  int64 `json:"tasks_reused"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"`
	Cost         struct {
		Dollars          float64
		LambdaCalls      int64   `json:"lambda_calls"`
		LambdaGBSeconds  float64 `json:"lambda_gb_seconds"`
		StateTransitions int64   `json:"state_transitions"`
		requests
	}
	Estimate struct{ requests }
}

type requests struct {
	Reads  int64 `json:"s3_reads"`
	Writes int64 `json:"s3_writes"`
}

// summarize runs a command that must succeed.
func summarize(t *testing.T, args ...string) (s summary) {
	t.Helper()
	location := filepath.Join(t.TempDir(), "summary.json")
	spjoin(t, 0, append(args, "--summary", location)...)
	text, err := os.ReadFile(location)
	check(t, err)
	check(t, json.Unmarshal(text, &s))
	return s
}

// traffic is what the proxy has seen of the command and the function.
type traffic struct{ calls, reads, writes, bytesRead, bytesWritten atomic.Int64 }

// count passes a request on.
func (c *traffic) count(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
	principal, service := signer(r)
	switch query := r.URL.Query(); {
	case principal == administrator:
	case invocation(r) != "":
		c.calls.Add(1)
	case service != "s3" || principal == "MachineRole" || r.Method == http.MethodDelete || query.Has("delete"):
	case isWrite(r) || query.Has("list-type"):
		c.writes.Add(1)
		c.bytesWritten.Add(max(r.ContentLength, 0))
	default:
		c.reads.Add(1)
		w = countedAnswer{w, &c.bytesRead}
	}
	server.ServeHTTP(w, r)
	return true
}

type countedAnswer struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (w countedAnswer) Write(p []byte) (int, error) {
	w.bytes.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

func TestTheSummaryHasTheCostThatTheServerSaw(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	for _, executor := range remotes {
		var seen traffic
		meddle(t, seen.count)
		c := summarize(t, s.run(executor, vectors(in, "--out", s.at(executor+".csv"))...)...).Cost
		// A task may end before a read that it began early has been sent.
		if reads := seen.reads.Load(); c.LambdaCalls != seen.calls.Load() || c.Writes != seen.writes.Load() || math.Abs(float64(c.Reads-reads)) > float64(c.LambdaCalls)/4 {
			t.Errorf("%s counted %+v; the server saw %d calls, %d reads and %d writes", executor, c, seen.calls.Load(), reads, seen.writes.Load())
		}
		want := c.LambdaGBSeconds*0.0000166667 + float64(c.LambdaCalls)*2e-7 + float64(c.Reads)*4e-7 + float64(c.Writes)*5e-6 + float64(c.StateTransitions)*25e-6
		if math.Abs(c.Dollars/want-1) > 1e-9 || c.LambdaGBSeconds == 0 || (c.StateTransitions > 0) != (executor == "stepfunctions") {
			t.Errorf("%s: %+v should come to $%v", executor, c, want)
		}
	}
}

func TestALimitOnTheCostStopsARunThatThenResumes(t *testing.T) {
	s := deploy(t, 120)
	in := s.table(t)
	want := s.want(t, vectors(in))
	for _, executor := range remotes {
		out := s.at(executor + ".csv")
		args := s.run(executor, vectors(in, "--out", out, "--overwrite", "--partitions", "12", "--workers", "2")...)
		whole := summarize(t, args...)
		remove(t, out)

		// Most of the cost is for requests and transitions, which do not depend on the machine's speed.
		limit := (whole.Cost.Dollars - whole.Cost.LambdaGBSeconds*0.0000166667) / 2
		var seen traffic
		meddle(t, seen.count)
		_, said := spjoin(t, 3, append(args, "--max-dollars", fmt.Sprint(limit))...)
		told := regexp.MustCompile(`at a cost of \$([\d.]+), which is over --max-dollars`).FindStringSubmatch(said)
		if told == nil || len(list(t, out)) > 0 {
			t.Fatalf("%s wrote the output, or said %s", executor, said)
		}
		if cost, _ := strconv.ParseFloat(told[1], 64); cost < 0.95*limit || seen.calls.Load() > whole.Cost.LambdaCalls*9/10 {
			t.Errorf("%s stopped at $%v and %d of %d calls, under a limit of $%v", executor, cost, seen.calls.Load(), whole.Cost.LambdaCalls, limit)
		}
		if rest := summarize(t, append(args, "--max-dollars", "1")...); rest.TasksReused < 2 || sorted(get(t, out)) != want {
			t.Errorf("%s: another result, or %d tasks were reused", executor, rest.TasksReused)
		}
	}
	s.wantNoWork(t)
}

func TestALimitIsNotTakenForGrantedWhenAttaching(t *testing.T) {
	s := deploy(t, 120)
	args := s.run("stepfunctions", vectors(s.table(t), "--out", s.at("out.csv"), "--detach")...)
	held, release := holdFirst(t, invokes("reduce"))
	spjoin(t, 0, append(args, "--max-dollars", "2")...)
	<-held
	spjoin(t, 0, append(args, "--max-dollars", "2")...)
	if _, said := spjoin(t, 2, append(args, "--max-dollars", "1")...); !strings.Contains(said, "stop-execution") {
		t.Errorf("said %s", said)
	}
	release()
	s.awaitExecutions(t)
}

func TestAnOlderFunctionTakesNoLimit(t *testing.T) {
	s := deploy(t, 120)
	meddle(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !invokes("describe")(r) {
			return false
		}
		_, _ = fmt.Fprintf(w, `{"version": 1, "memory": 500000000, "seconds": 120, "work": %q}`, s.work)
		return true
	})
	args := s.run("lambda", vectors(s.table(t))...)
	if _, said := spjoin(t, 2, append(args, "--max-dollars", "1")...); !strings.Contains(said, "too old to count its cost") {
		t.Errorf("said %s", said)
	}
	if _, said := spjoin(t, 0, args...); strings.Contains(said, "$") {
		t.Errorf("said %s", said)
	}
}
