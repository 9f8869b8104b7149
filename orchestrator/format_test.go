package orchestrator

import (
	"context"
	"errors"
	"flag"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/tasks"
)

var pin = flag.Bool("pin", false, "write the pinned run folders that are missing; those that exist must never change")

// rooted presents a folder as the root of all paths. Files have no version, since a checkout keeps no times.
type rooted string

func (r rooted) object(o store.Object) store.Object {
	return store.Object{Location: strings.TrimPrefix(o.Location, string(r)), Size: o.Size}
}

func (rooted) Traits(string) store.Traits { return store.Traits{} }

func (r rooted) Stat(ctx context.Context, location string) (store.Object, error) {
	o, err := store.Disk{}.Stat(ctx, string(r)+location)
	return r.object(o), err
}

func (r rooted) Get(ctx context.Context, location string) ([]byte, error) {
	return store.Disk{}.Get(ctx, string(r)+location)
}

func (r rooted) ReadAt(ctx context.Context, o store.Object, p []byte, offset int64) error {
	return store.Disk{}.ReadAt(ctx, store.Object{Location: string(r) + o.Location, Size: o.Size}, p, offset)
}

func (r rooted) Create(ctx context.Context, location string, mode store.Mode) (store.Writer, error) {
	return store.Disk{}.Create(ctx, string(r)+location, mode)
}

func (r rooted) CheckWritable(ctx context.Context, location string) error {
	return store.Disk{}.CheckWritable(ctx, string(r)+location)
}

func (r rooted) List(ctx context.Context, folder string, depth int) iter.Seq2[store.Object, error] {
	return func(yield func(store.Object, error) bool) {
		store.Disk{}.List(ctx, string(r)+folder, depth)(func(o store.Object, err error) bool { return yield(r.object(o), err) })
	}
}

func (r rooted) Delete(ctx context.Context, locations ...string) (err error) {
	for _, location := range locations {
		err = errors.Join(err, store.Disk{}.Delete(ctx, string(r)+location))
	}
	return err
}

// runUntil runs a job's tasks up to the second of a stage, and counts those that were done before.
func (r rooted) runUntil(t *testing.T, job Job, end string) (reused int) {
	stop := errors.New("stop")
	err := chainWith(t, job, func(ctx context.Context, request tasks.Request) (tasks.Response, error) {
		if request.Stage == end && request.Index == 1 {
			return tasks.Response{}, stop
		}
		response, err := workerOn(r, 2).Run(ctx, request)
		if response.Reused {
			reused++
		}
		return response, err
	})
	if end == "" || !errors.Is(err, stop) {
		expect.NoError(t, err)
	}
	return reused
}

// pinnedRun is a job whose folder was left before the second task of a stage, with some tasks done.
type pinnedRun struct {
	job  Job
	end  string
	done int
}

func TestRunFoldersOfFormat1OpenAndResume(t *testing.T) {
	resumePinned(t, "../testdata/format-1", map[string]pinnedRun{
		"finished": {Job{Left: Input{Path: "/points.csv", Columns: []string{"x", "y", "z"}, ID: "id"}, Metric: "l2", Threshold: 12}, "", 9},
		"half-mapped": {Job{Left: Input{Path: "/points.csv", Columns: []string{"x", "y", "z"}}, Right: Input{Path: "/points.csv"},
			Metric: "cosine", Threshold: 0.01, TopK: 2}, stage.Map, 5},
		"half-reduced": {Job{Left: Input{Path: "/points.csv", Columns: []string{"name"}, ID: "id"}, Metric: "levenshtein", Threshold: 1, Result: "clusters"}, stage.Reduce, 6},
		// Its keys, its line ends and its similarity are each read otherwise today.
		"half-mapped-blocks": {Job{Left: Input{Path: "/blocks.csv", Columns: []string{"name"}}, Right: Input{Path: "/blocks.csv"},
			Metric: "levenshtein", MinSimilarity: new(0.9486832980505138), BlockBy: []string{"zip"}}, stage.Map, 5},
	})
}

func TestRunFoldersOfFormat2OpenAndResume(t *testing.T) {
	resumePinned(t, "../testdata/format-2", map[string]pinnedRun{
		"half-mapped": {Job{Left: Input{Path: "/vectors.json"}, Right: Input{Path: "/vectors.json"},
			Metric: "l1", Threshold: 2, BlockBy: []string{"key.zip"}, Null: []string{"-"}}, stage.Map, 5},
	})
}

func resumePinned(t *testing.T, pinned string, runs map[string]pinnedRun) {
	for name, run := range runs {
		t.Run(name, func(t *testing.T) {
			job := run.job
			job.Partitions, job.Workers, job.Memory, job.Work, job.Out = 4, 2, 1<<30, "/"+name, "/"+name+".parquet"
			if _, err := os.Stat(pinned + job.Work); err != nil && *pin {
				rooted(pinned).runUntil(t, job, run.end)
			}
			root := rooted(filepath.ToSlash(t.TempDir()))
			expect.NoError(t, os.CopyFS(string(root), os.DirFS(pinned)))
			now, err := status.Inspect(t.Context(), root, job.Work)
			expect.NoError(t, err)
			if (len(now.Pending) == 0) != (run.end == "") {
				t.Errorf("status: %+v", now)
			}

			fresh := job
			fresh.Work, fresh.Out = "/fresh", "/fresh.csv"
			root.runUntil(t, fresh, "")
			rows := func(out string) [][]string {
				all := resultRows(t, Job{Out: string(root) + out}, nil)
				slices.SortFunc(all, slices.Compare)
				return all
			}
			if reused := root.runUntil(t, job, ""); reused != run.done {
				t.Errorf("%d tasks were done already, want %d", reused, run.done)
			}
			// Another output has the stored pairs decoded, and not merely copied.
			stored := job.Out
			job.Out = "/again.csv"
			root.runUntil(t, job, "")
			for _, out := range []string{stored, job.Out} {
				if got, want := rows(out), rows(fresh.Out); len(want) < 20 || !slices.EqualFunc(got, want, slices.Equal) {
					t.Errorf("%s has\n%v, want\n%v", out, got, want)
				}
			}
			if cleaned, err := clean.Folder(t.Context(), root, job.Work); err != nil || cleaned.Others > 0 {
				t.Errorf("clean: %+v, %v", cleaned, err)
			}
		})
	}
}
