package orchestrator

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks"
)

// smallRun is a job with several tasks in each stage that fans out.
func smallRun(t *testing.T, out string) (Job, []brute.Pair) {
	rows, folder := brute.Shapes[1].Vectors(rand.New(rand.NewPCG(1, 2)), 200, 4), t.TempDir()
	job := Job{Metric: "l2", Threshold: 0.3, Partitions: 3, Workers: 2, Work: filepath.Join(folder, "work"), Out: filepath.Join(folder, out)}
	job.Left.Path = filepath.Join(folder, "in.parquet")
	leftRows.Store(job.Left.Path, len(rows))
	names := tables.Column{Name: "name", Array: columnOf(t, arrow.BinaryTypes.String, namesOf(len(rows), func(int) bool { return true })).Array}
	tables.Write(t, job.Left.Path, tables.Record(names, tables.Vectors("v", rows)), tables.Layout{GroupRows: 25})
	return job, brute.Join(len(rows), -1, job.Threshold, func(i, j int) float64 { return brute.Vector("l2", rows[i], rows[j]) })
}

type executorFunc func(context.Context, tasks.Request) (tasks.Response, error)

func (f executorFunc) Run(ctx context.Context, r tasks.Request) (tasks.Response, error) {
	return f(ctx, r)
}

// alone runs a task on a worker that has seen no other.
func alone(ctx context.Context, r tasks.Request) (tasks.Response, error) {
	return workerOn(store.New(r.Work), 2).Run(ctx, r)
}

func chainWith(t *testing.T, job Job, e executorFunc) error {
	request, _, err := job.request()
	expect.NoError(t, err)
	return (&chain{executor: e, slots: par.New(1), warn: func(string) {}, request: request, progress: track(nil)}).run(t.Context())
}

func TestResumingRedoesOnlyUnfinishedTasks(t *testing.T) {
	for finished, stopped := 0, true; stopped; finished++ {
		job, want := smallRun(t, []string{"out.parquet", "out.csv", "out"}[finished%3])
		left, stop := finished, errors.New("stop")
		err := chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
			left--
			if left < 0 {
				return tasks.Response{}, stop
			}
			return alone(ctx, r)
		})
		if stopped = errors.Is(err, stop); !stopped {
			expect.NoError(t, err)
		} else if _, err := os.Stat(job.Out); err == nil {
			t.Errorf("there is output after only %d tasks", finished)
		}
		if summary := wantPairs(t, job, want); summary.TasksReused != finished || !stopped && (summary.TasksRun != 0 || finished < 8) {
			t.Errorf("after %d tasks: %+v", finished, summary)
		}
	}
}

func TestEveryTaskMayRunBesideItsTwin(t *testing.T) {
	for _, out := range []string{"out.parquet", "out.csv", "out"} {
		job, want := smallRun(t, out)
		err := chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
			var twin sync.WaitGroup
			var twinErr error
			twin.Go(func() { _, twinErr = alone(ctx, r) })
			response, err := alone(ctx, r)
			twin.Wait()
			return response, errors.Join(err, twinErr)
		})
		expect.NoError(t, err)
		brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), want)
	}
}

func TestOutputWithoutItsReceiptIsRecognised(t *testing.T) {
	for _, out := range []string{"out.parquet", "out.csv", "out"} {
		job, want := smallRun(t, out)
		wantPairs(t, job, want)
		expect.NoError(t, os.Remove(filepath.Join(job.Work, string(runfolder.CommittedName))))
		wantPairs(t, job, want)
	}
}

func wantRefusal(t *testing.T, job Job, words ...string) {
	t.Helper()
	job.Stdout = io.Discard
	_, err := Run(t.Context(), job)
	for _, word := range words {
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), word) {
			t.Errorf("got error %v, want a refusal that says %q", err, word)
		}
	}
}

func TestAChangedJobInputOrOutputIsRefused(t *testing.T) {
	job, want := smallRun(t, "out.csv")
	wantPairs(t, job, want)
	other := job
	other.Threshold = 0.4
	wantRefusal(t, other, "threshold is 0.3, not 0.4")

	expect.NoError(t, os.WriteFile(job.Out, []byte("mine"), 0o666))
	wantRefusal(t, job, "add Overwrite")

	expect.NoError(t, os.Chtimes(job.Left.Path, time.Time{}, time.Unix(1e9, 0)))
	wantRefusal(t, job, "in.parquet", "changed")
}

func TestADamagedWorkFileIsMadeAnew(t *testing.T) {
	for pattern, redo := range map[string]string{
		"plan.json": "", "schedule.json": "", "fit/*.arrow": "plan.json", "fit/*.json": "plan.json", "pivots/*": "schedule.json",
		"cells/*.json": "", "cells/*.arrow": "pairs", "pairs/*.json": "", "pairs/*.parquet": "commit.json", "run.json": "",
	} {
		job, want := smallRun(t, "out.parquet")
		wantPairs(t, job, want)
		files, _ := filepath.Glob(filepath.Join(job.Work, pattern))
		data, err := os.ReadFile(files[0])
		expect.NoError(t, err)
		data[len(data)/2] ^= 1
		expect.NoError(t, errors.Join(os.WriteFile(files[0], data, 0o666), os.Remove(job.Out)))
		if redo != "" {
			expect.NoError(t, os.RemoveAll(filepath.Join(job.Work, redo)))
		}
		if pattern == "run.json" {
			wantRefusal(t, job, files[0], "damaged", "spjoin clean")
			continue
		}
		var warnings string
		job.Warn = func(message string) { warnings += message }
		if summary := wantPairs(t, job, want); !strings.Contains(warnings, files[0]+": this work file is damaged") || pattern == "pairs/*.parquet" && summary.TasksRun != 2 {
			t.Errorf("%s: warned %q, ran %d tasks", pattern, warnings, summary.TasksRun)
		}
	}
}

func TestALaterFormatIsRefused(t *testing.T) {
	job, _ := smallRun(t, "out.csv")
	expect.NoError(t, store.Put(t.Context(), store.Disk{}, job.Work+"/run.json", store.Replace, []byte(`{"format":3,"new":true}`)))
	wantRefusal(t, job, "format version 3", "newer")
}

func TestCancellingLeavesNothing(t *testing.T) {
	job, _ := smallRun(t, "out.csv")
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	ctx, cancel := context.WithCancel(t.Context())
	job.Work, job.Out, job.Stdout = "", "", cancelOnWrite(cancel)
	_, err := Run(ctx, job)
	if left, _ := os.ReadDir(temporary); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("error %v, files %v", err, left)
	}
}

type cancelOnWrite context.CancelFunc

func (c cancelOnWrite) Write(p []byte) (int, error) {
	c()
	return len(p), nil
}

func workerOn(st store.Store, threads int) localWorker {
	return localWorker{Host: host.Host{Store: st, Pool: par.New(threads)}, worker: new(tasks.Worker)}
}
