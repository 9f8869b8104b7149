package clean_test

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func newRun(t *testing.T, until string) *runtest.Fixture {
	t.Helper()
	job, _ := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 60).Job()
	return runtest.Until(t, until, job, runtest.Small)
}

func filesIn(t *testing.T, folder string) (names []string) {
	t.Helper()
	expect.NoError(t, fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func TestOnlyTheFilesOfTheRunAreDeletedEvenWithoutItsManifest(t *testing.T) {
	for _, expired := range []bool{false, true} {
		folder := newRun(t, "").Folder
		if expired {
			expect.NoError(t, os.Remove(folder.Path(string(runfolder.ManifestName))))
		}
		own := len(filesIn(t, folder.Location))
		others := []string{"notes.json", "pairs/00000.parquet"}
		for _, name := range others {
			expect.NoError(t, os.WriteFile(folder.Path(name), []byte("mine"), 0o666))
		}
		report, err := clean.Folder(t.Context(), folder.Store, folder.Location)
		expect.NoError(t, err)
		if left := filesIn(t, folder.Location); !slices.Equal(left, others) || report.Files != own || report.Others != len(others) {
			t.Errorf("expired %t: of %d files, got %+v and left %v", expired, own, report, left)
		}
	}
}

func TestAnotherProgramsFileIsLeftThoughARunWouldUseItsName(t *testing.T) {
	for _, name := range []string{"run.json", "plan.json"} {
		work := t.TempDir()
		expect.NoError(t, os.WriteFile(filepath.Join(work, name), []byte(`{"mine": true}`), 0o666))
		_, err := clean.Folder(t.Context(), store.Disk{}, work)
		if left := filesIn(t, work); !errors.Is(err, fault.ErrInvalid) || len(left) != 1 {
			t.Errorf("%s: got %v, and left %v", name, err, left)
		}
	}
}

func TestARunIsStaleOnceItsInputChangesAndDisposableIfItHadFinished(t *testing.T) {
	for until, disposable := range map[string]bool{stage.Reduce: false, "": true} {
		f := newRun(t, until)
		if stale := clean.FindStaleRun(t.Context(), f.Folder.Store, f.Folder.Location); stale != nil {
			t.Errorf("until %q, with the same input: got %+v", until, stale)
		}
		expect.NoError(t, os.WriteFile(f.Manifest.Job.Inputs[0].Location, []byte("changed"), 0o666))
		if stale := clean.FindStaleRun(t.Context(), f.Folder.Store, f.Folder.Location); stale == nil || stale.Disposable != disposable {
			t.Errorf("until %q, with a changed input: got %+v", until, stale)
		}
	}
}
