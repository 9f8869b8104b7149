package scan_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/scan"
)

func newTask(t *testing.T, described formats.Job) scan.Task {
	t.Helper()
	j, err := job.Check(described)
	expect.NoError(t, err)
	disk := store.Disk{Scratch: t.TempDir()}
	out, err := destination.Open(disk, destination.Options{})
	expect.NoError(t, err)
	return scan.Task{Store: disk, Pool: par.New(2), Work: filepath.ToSlash(t.TempDir()), Job: j, Output: out, Budget: &runtest.Small}
}

func TestShardsHoldEveryRowOfEachInput(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	j, _ := runtest.NewLine(t, rng, 300).Job(runtest.NewLine(t, rng, 200))
	r, reused, err := scan.Run(t.Context(), newTask(t, j))
	expect.NoError(t, err)
	var rows [2]int64
	var shares float64
	for _, s := range r.Manifest.Shards {
		rows[s.Side] += s.Rows
		shares += s.Share
	}
	if reused || len(r.Manifest.Shards) < 3 || rows != [2]int64{300, 200} || math.Abs(shares-1) > 1e-9 {
		t.Fatalf("reused is %v, and the shards are %+v", reused, r.Manifest.Shards)
	}
}

func TestARunIsResumedOnlyForTheSameJobAndFiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	line := runtest.NewLine(t, rng, 50)
	j, _ := line.Job()
	task := newTask(t, j)
	first, _, err := scan.Run(t.Context(), task)
	expect.NoError(t, err)
	task.Budget = &formats.Budget{Workers: 7, TaskMemory: 1 << 30}
	again, reused, err := scan.Run(t.Context(), task)
	expect.NoError(t, err)
	if !reused || again.Folder.Run != first.Folder.Run || again.Manifest.Budget != runtest.Small {
		t.Fatalf("reused is %v: run %s became %s, with the budget %+v", reused, first.Folder.Run, again.Folder.Run, again.Manifest.Budget)
	}

	j.Threshold++
	other := newTask(t, j)
	other.Work = task.Work
	checkRefused(t, other, "another job: its threshold is 1, not 2")
	expect.NoError(t, os.Rename(runtest.NewLine(t, rng, 80).Location, line.Location))
	checkRefused(t, task, "is new or has changed")
}

func TestAFolderWithOtherFilesIsRefusedAndLeftAlone(t *testing.T) {
	j, _ := runtest.NewLine(t, rand.New(rand.NewPCG(5, 6)), 50).Job()
	task := newTask(t, j)
	expect.NoError(t, os.WriteFile(filepath.Join(task.Work, "notes.txt"), []byte("mine"), 0o600))
	checkRefused(t, task, "holds other files")
	if files, err := os.ReadDir(task.Work); err != nil || len(files) != 1 {
		t.Fatalf("the folder has %v, error %v", files, err)
	}
}

func checkRefused(t *testing.T, task scan.Task, want string) {
	t.Helper()
	if _, _, err := scan.Run(t.Context(), task); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want %q", err, want)
	}
}
