package status_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks"
)

func newJob(t *testing.T) formats.Job {
	t.Helper()
	job, _ := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 60).Job()
	job.Result = "clusters"
	return job
}

func inspect(t *testing.T, f *runtest.Fixture) (s *status.Status, pending []string) {
	t.Helper()
	s, err := status.Inspect(t.Context(), f.Folder.Store, f.Folder.Location)
	expect.NoError(t, err)
	for _, r := range s.Pending {
		pending = append(pending, r.Name())
	}
	return s, pending
}

func TestDoingOnlyWhatIsPendingFinishesARunWithNoTaskRepeated(t *testing.T) {
	f := runtest.Until(t, stage.Fit, newJob(t), runtest.Small)
	ctx := host.Host{Store: f.Folder.Store, Pool: f.Pool}.In(t.Context())
	out := filepath.Join(t.TempDir(), "out.csv")
	done := map[string]int{stage.Scan: 1}
	s, _ := inspect(t, f)
	for ; len(s.Pending) > 0; s, _ = inspect(t, f) {
		r := s.Pending[len(s.Pending)-1]
		if last := s.Last(); last.Name != r.Stage || last.Done != done[r.Stage] || last.Done+len(s.Pending) != last.Tasks {
			t.Fatalf("after %v: got %+v, with %d pending", done, last, len(s.Pending))
		}
		if r.Stage == stage.Commit {
			r.Output = &tasks.Output{Location: out}
		}
		if response, err := tasks.Run(ctx, r); err != nil || response.Reused {
			t.Fatalf("%s: reused %t, %v", r.Name(), response.Reused, err)
		}
		done[r.Stage]++
	}
	if _, err := os.Stat(out); err != nil || len(s.Stages) != len(done) {
		t.Errorf("after %v: got %+v and %v", done, s.Stages, err)
	}
}

func TestASplitTaskStandsAsItsUnfinishedPartsWithTheirFailures(t *testing.T) {
	f := runtest.Until(t, stage.Map, newJob(t), runtest.Small)
	name := runfolder.MappedName(0)
	_, whole := inspect(t, f)
	save(t, f, name.Split(), stored.Split{Parts: 2})
	save(t, f, name.Part([]int{0}), stored.Mapped{})
	save(t, f, name.Part([]int{1}).Failure(), stored.Failure{Class: string(fault.Exhausted), Message: "too slow", Attempt: "second"})
	s, pending := inspect(t, f)
	failed := []status.Failed{{Task: "map task 0.1", Class: fault.Exhausted, Message: "too slow", Attempt: "second"}}
	if !slices.Equal(pending, append([]string{"map task 0.1"}, whole[1:]...)) || !slices.Equal(s.Last().Failed, failed) {
		t.Errorf("with one part done: got %q and %+v", pending, s.Last())
	}
	save(t, f, name.Part([]int{1}), stored.Mapped{})
	s, pending = inspect(t, f)
	if !slices.Equal(pending, whole) || !s.Pending[0].Split || len(s.Last().Failed) > 0 {
		t.Errorf("with both done: got %+v and %+v", s.Pending, s.Last())
	}
}

func save[T stored.Document](t *testing.T, f *runtest.Fixture, name runfolder.Name[T], document T) {
	t.Helper()
	_, err := runfolder.Save(t.Context(), f.Folder, name, &document, store.Replace)
	expect.NoError(t, err)
}
