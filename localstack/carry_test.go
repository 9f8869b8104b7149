package localstack_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// stalls holds up one request each of schedule, link and commit, until the call's time has run out.
type stalls struct {
	timeout time.Duration // The function's.

	mu         sync.Mutex
	stage      string // Of the latest call.
	stalled    map[string]bool
	paused     map[string]bool // The checkpoints that were written.
	firstParts int             // Of the output, that were sent whole.
}

func newStalls(seconds int) *stalls {
	return &stalls{timeout: time.Duration(seconds) * time.Second, stalled: map[string]bool{}, paused: map[string]bool{}}
}

// choose notes a request, and returns the stage that it is to hold up, if any.
func (s *stalls) choose(r *http.Request) (stage string) {
	called := stageField.FindStringSubmatch(invocation(r))
	s.mu.Lock()
	defer s.mu.Unlock()
	name, part, reads := path.Base(r.URL.Path), r.URL.Query().Get("partNumber"), r.Method == http.MethodGet
	switch {
	case called != nil:
		s.stage = called[1]
	case r.Method == http.MethodPut && strings.HasSuffix(name, ".checkpoint.json"):
		s.paused[strings.TrimSuffix(name, ".checkpoint.json")] = true
	case name == "out.csv" && part == "1":
		s.firstParts++
	case name == "out.csv" && part == "3":
		stage = "commit"
	case s.stage == "schedule" && reads && strings.HasSuffix(name, ".arrow"),
		s.stage == "link" && reads && strings.HasSuffix(name, ".bin"):
		stage = s.stage
	}
	if stage == "" || s.stalled[stage] {
		return ""
	}
	s.stalled[stage] = true
	return stage
}

func (s *stalls) meddle(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
	switch s.choose(r) {
	case "":
		return false
	case "link": // It waits for its answer, and pauses once three fifths of the timeout have passed.
		time.Sleep(s.timeout * 3 / 5)
		return false
	default:
		peek(r) // Until the body is read, the server does not notice that the client has gone.
		<-r.Context().Done()
		return true
	}
}

func (s *stalls) wantCheckpoints(t *testing.T, want ...string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.ContainsFunc(want, func(name string) bool { return !s.paused[name] }) {
		t.Errorf("the checkpoints were %v, want %v", slices.Sorted(maps.Keys(s.paused)), want)
	}
}

func TestScheduleLinkAndCommitCarryOn(t *testing.T) {
	const timeout = 6
	s, rng := deploy(t, timeout), rand.New(rand.NewPCG(3, 3))
	for file := range 6 {
		text := []byte("id,vector,padding\n")
		for row := range 200 {
			text = fmt.Appendf(text, "r%d-%d,[%d %d %d],%s\n", file, row, rng.IntN(40), rng.IntN(40), rng.IntN(40), bytes.Repeat([]byte{'a'}, 28_000))
		}
		s.put(t, fmt.Sprintf("in/%d.csv", file), text)
	}
	args, out := vectors(s.at("in/"), "--result", "dedup"), s.at("out.csv")
	want, _ := spjoin(t, 0, s.run("local", args...)...)
	for _, executor := range remotes {
		held := newStalls(timeout)
		meddle(t, held.meddle)
		spjoin(t, 0, s.run(executor, append(args, "--out", out)...)...)
		held.wantCheckpoints(t, "schedule", "links", "commit")
		if get(t, out) != want || held.firstParts != 1 || openUploads(t, out) > 0 {
			t.Errorf("%s: another result, an open upload, or the first part was sent %d times", executor, held.firstParts)
		}
		remove(t, out)
	}
	s.wantNoWork(t)
}
