package localstack_test

import (
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A run of many tasks, in miniature: each has 1 MiB, on the smallest function that the template allows.
const (
	scaleMemory, scaleTimeout = 256, 10 // MB and seconds.
	scaleTasks                = 2000
	forecastWithin            = 1.5
)

// crowds puts vectors in groups of near-duplicates, each of which is spread over the files. Each file makes a shard.
func (s stack) crowds(t *testing.T) string {
	const files, rows, copies, width = 150, 500, 16, 64
	rng, centres := rand.New(rand.NewPCG(2, 2)), make([][width]int, files*rows/copies)
	for group := range centres {
		for i := range width {
			centres[group][i] = rng.IntN(9)
		}
	}
	for file := range files {
		text := []byte("id,vector\n")
		for row := range rows {
			vector := centres[rng.IntN(len(centres))]
			vector[rng.IntN(width)]++
			text = fmt.Appendf(text, "row-%d-%d,%v\n", file, row, vector)
		}
		s.put(t, fmt.Sprintf("in/%03d.csv", file), text)
	}
	return s.at("in/")
}

// weather injects faults. Each befalls a request at most once, so that no run is given up by bad luck.
type weather struct {
	traffic
	slots  chan struct{} // Calls wait here, because kumo gives up those that wait long for a bootstrap.
	befell sync.Map
	stalls *stalls

	mu     sync.Mutex
	faults map[string]int
}

var attemptField = regexp.MustCompile(`"(attempt|ledger)":"[^"]*"`)

// befalls chooses about one request in n.
func (w *weather) befalls(fault, request string, n uint32) bool {
	key, hash := fault+attemptField.ReplaceAllString(request, ""), fnv.New32()
	if _, _ = io.WriteString(hash, key); hash.Sum32()%n != 0 {
		return false
	}
	if _, again := w.befell.LoadOrStore(key, true); again {
		return false
	}
	w.note(fault)
	return true
}

func (w *weather) note(fault string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults[fault]++
}

var (
	stageField = regexp.MustCompile(`"stage":"(\w+)"`)
	wholeTask  = regexp.MustCompile(`"stage":"(fit|map|reduce)"`)
)

func (w *weather) meddle(answer http.ResponseWriter, r *http.Request, server http.Handler) bool {
	if w.stalls.meddle(answer, r, server) {
		return true
	}
	if request := invocation(r); request != "" {
		w.slots <- struct{}{}
		defer func() { <-w.slots }()
		w.invoke(answer, r, server, request)
		return true
	}
	if principal, service := signer(r); principal != "FunctionRole" || service != "s3" {
		return w.count(answer, r, server)
	}
	switch request := r.Method + r.URL.String() + r.Header.Get("Range"); {
	case w.befalls("S3 said to slow down", request, 101):
		refuse(answer, http.StatusServiceUnavailable, "SlowDown")
	case w.befalls("S3's answer was lost", request, 211):
		w.count(httptest.NewRecorder(), r, server)
		panic(http.ErrAbortHandler)
	default:
		w.count(answer, r, server)
	}
	return true
}

func (w *weather) invoke(answer http.ResponseWriter, r *http.Request, server http.Handler, request string) {
	divisible := wholeTask.MatchString(request) && !strings.Contains(request, `"split"`) && !strings.Contains(request, `"part"`)
	switch {
	case !stageField.MatchString(request):
		w.count(answer, r, server)
	case w.befalls("a call was throttled", request, 53):
		answer.Header().Set("X-Amzn-Errortype", "TooManyRequestsException")
		http.Error(answer, `{"message": "Rate Exceeded."}`, http.StatusTooManyRequests)
	case w.befalls("a call's answer was lost", request, 97):
		w.count(httptest.NewRecorder(), r, server)
		panic(http.ErrAbortHandler)
	case divisible && w.befalls("a task was killed", request, 89):
		answer.Header().Set("X-Amz-Function-Error", "Unhandled")
		_, _ = io.WriteString(answer, `{"errorType": "Runtime.OutOfMemory", "errorMessage": "Runtime exited with error: signal: killed"}`)
	default:
		w.count(answer, r, server)
	}
}

func TestThousandsOfTasksKeepToTheirPlan(t *testing.T) {
	if testing.Short() || !onKumo {
		t.Skip("takes minutes, and on LocalStack many more")
	}
	for executor, result := range map[string]string{"lambda": "pairs", "stepfunctions": "clusters"} {
		t.Run(executor, func(t *testing.T) {
			if executor == "lambda" && !*all {
				t.Skip("needs -all")
			}
			s := deployWith(t, func(string) parameters {
				return parameters{"MemorySize": fmt.Sprint(scaleMemory), "Timeout": fmt.Sprint(scaleTimeout)}
			})
			job := []string{s.crowds(t), "--column", "vector", "--id", "id", "--metric", "l2", "--threshold", "1.5", "--result", result}
			args := s.run(executor, append(job, "--memory", "1MiB", "--workers", "512", "--out", s.at("out.csv"))...)
			plan := summarize(t, slices.Concat([]string{"plan"}, args[1:])...)

			w := &weather{slots: make(chan struct{}, bootstraps), stalls: newStalls(scaleTimeout), faults: map[string]int{}}
			meddle(t, w.meddle)
			ran := summarize(t, args...)
			meddler.Store(nil)
			w.stalls.wantCheckpoints(t, "schedule", map[string]string{"pairs": "commit", "clusters": "links"}[result])
			t.Logf("%d tasks in %d calls; faults: %v", ran.TasksRun+ran.TasksReused, w.calls.Load(), w.faults)
			if ran.TasksRun+ran.TasksReused < scaleTasks || len(w.faults) < 5 {
				t.Error("too few tasks, or kinds of fault, to prove anything")
			}
			for _, c := range []struct {
				what           string
				foretold, seen int64
			}{
				{"tasks", plan.TasksRun, ran.TasksRun + ran.TasksReused},
				{"reads", plan.Estimate.Reads, w.reads.Load()},
				{"writes", plan.Estimate.Writes, w.writes.Load()},
				{"bytes read", plan.BytesRead, w.bytesRead.Load()},
				{"bytes written", plan.BytesWritten, w.bytesWritten.Load()},
			} {
				ratio := float64(c.seen) / float64(c.foretold)
				if t.Logf("%s: %d foretold, %d seen: %.2f times", c.what, c.foretold, c.seen, ratio); max(ratio, 1/ratio) > forecastWithin {
					t.Errorf("the forecast of %s is too far off", c.what)
				}
			}
			if sorted(get(t, s.at("out.csv"))) != s.want(t, job) {
				t.Error("another result")
			}
			s.wantNoWork(t)
		})
	}
}
