package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks"
)

var errInjected = fmt.Errorf("injected: %w", syscall.ENOSPC)

// faultyStore fails one call, before or after it takes effect.
type faultyStore struct {
	store.Store
	left  atomic.Int64
	after bool
}

func (s *faultyStore) call(do func() error) error {
	if s.left.Add(-1) != 0 {
		return do()
	}
	if s.after {
		_ = do()
	}
	return errInjected
}

func (s *faultyStore) Stat(ctx context.Context, location string) (o store.Object, err error) {
	err = s.call(func() error { o, err = s.Store.Stat(ctx, location); return err })
	return o, err
}

func (s *faultyStore) Get(ctx context.Context, location string) (data []byte, err error) {
	err = s.call(func() error { data, err = s.Store.Get(ctx, location); return err })
	return data, err
}

func (s *faultyStore) ReadAt(ctx context.Context, o store.Object, p []byte, offset int64) error {
	return s.call(func() error { return s.Store.ReadAt(ctx, o, p, offset) })
}

func (s *faultyStore) Delete(ctx context.Context, locations ...string) error {
	return s.call(func() error { return s.Store.Delete(ctx, locations...) })
}

func (s *faultyStore) List(ctx context.Context, folder string, depth int) iter.Seq2[store.Object, error] {
	if err := s.call(func() error { return nil }); err != nil {
		return func(yield func(store.Object, error) bool) { yield(store.Object{}, err) }
	}
	return s.Store.List(ctx, folder, depth)
}

func (s *faultyStore) Create(ctx context.Context, location string, mode store.Mode) (store.Writer, error) {
	if err := s.call(func() error { return nil }); err != nil {
		return nil, err
	}
	w, err := s.Store.Create(ctx, location, mode)
	return &faultyWriter{Writer: w, store: s}, err
}

type faultyWriter struct {
	store.Writer
	store   *faultyStore
	written bool
}

// Write can fail the first time only, or a segment's many small writes would make most of the calls.
func (w *faultyWriter) Write(p []byte) (n int, err error) {
	if w.written {
		return w.Writer.Write(p)
	}
	w.written = true
	err = w.store.call(func() error { n, err = w.Writer.Write(p); return err })
	return n, err
}

func (w *faultyWriter) Commit() error { return w.store.call(w.Writer.Commit) }

func TestEachStoreCallFailingInTurn(t *testing.T) {
	jointest.Slow(t)
	for _, variant := range []Job{{Out: "out", Result: "pairs"}, {Out: "out.csv", Result: "clusters"}, {Out: "out.parquet", Result: "pairs", TopK: 2},
		{Out: "joined.csv", Result: "joined", OneToOne: true}, {Out: "dedup.parquet", Result: "dedup", Linkage: "direct", Prefer: []string{"max:name"}}} {
		for _, after := range []bool{false, true} {
			t.Run(fmt.Sprint(variant.Out, "/", after), func(t *testing.T) {
				t.Parallel()
				job, pairs := smallRun(t, variant.Out)
				job.Result, job.TopK, job.Partitions, job.Workers = variant.Result, variant.TopK, 2, 1
				job.OneToOne, job.Linkage, job.Prefer = variant.OneToOne, variant.Linkage, variant.Prefer
				calls := int64(1)
				for ; failAndResume(t, job, calls, after); calls++ {
					wantResult(t, job, nil, expected(job, pairs))
					expect.NoError(t, errors.Join(os.RemoveAll(job.Work), os.RemoveAll(job.Out)))
				}
				if calls < 80 {
					t.Errorf("only %d calls", calls)
				}
			})
		}
	}
}

// failAndResume reports whether the run got as far as the call that fails.
func failAndResume(t *testing.T, job Job, call int64, after bool) bool {
	disk := store.Disk{Scratch: filepath.Dir(job.Work)}
	faulty := &faultyStore{Store: disk, after: after}
	faulty.left.Store(call)
	finished := map[string]bool{}
	through := func(st store.Store) error {
		worker := workerOn(st, 1)
		return chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
			response, err := worker.Run(ctx, r)
			if finished[r.Name()] && !response.Reused {
				t.Errorf("call %d: %s was done again", call, r.Name())
			}
			finished[r.Name()] = err == nil
			return response, err
		})
	}
	err := through(faulty)
	if err != nil && (!errors.Is(err, errInjected) || errors.Is(err, ErrInvalid)) {
		t.Fatalf("call %d: got %v", call, err)
	}
	if err := through(disk); err != nil {
		t.Fatalf("call %d: resuming: %v", call, err)
	}
	return faulty.left.Load() <= 0
}

// distributed sizes a job for Lambda.
func distributed(job Job) Job {
	job.Executor, job.Workers, job.Memory = onLambda, 8, 64<<20
	return job
}

func TestATaskThatIsTooLargeIsSplit(t *testing.T) {
	const rows = 200
	var split [3]atomic.Int64
	t.Run("all", func(t *testing.T) {
		for trial := range jointest.Trials(27) {
			t.Run(fmt.Sprint(trial), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(trial), 5))
				job, pairs := anyJob(t, rng, catalog.MetricNames()[trial%len(catalog.MetricNames())], rows)
				job = distributed(anyResult(rng, job))
				job.Work, job.Out, job.Partitions, job.Workers = t.TempDir(), filepath.Join(t.TempDir(), "out.parquet"), rng.IntN(3), 1
				var late []tasks.Request
				expect.NoError(t, chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
					at := slices.Index([]string{stage.Fit, stage.Map, stage.Reduce}, r.Stage)
					if at >= 0 && len(r.Part) > 0 {
						split[at].Add(1)
					}
					if at < 0 || r.Split || len(r.Part) == 2 || rng.IntN(len(r.Part)+1) > 0 {
						return alone(ctx, r)
					}
					late = append(late, r)
					if rng.IntN(2) == 0 {
						return tasks.Response{}, fault.ErrExhausted // Lambda killed it.
					}
					return runOutOfTime(ctx, r)
				}))
				for _, r := range late { // The attempt that was given up for lost finishes after all.
					_, err := alone(t.Context(), r)
					expect.NoError(t, err)
				}
				wantResult(t, job, nil, expected(job, pairs))
			})
		}
	})
	for at := range split {
		if split[at].Load() == 0 {
			t.Errorf("no task of stage %d was split", at)
		}
	}
}

// runOutOfTime has time run out as the task begins to read its rows.
func runOutOfTime(ctx context.Context, r tasks.Request) (tasks.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	return workerOn(slowStore{store.New(r.Work), cancel}, 1).Run(ctx, r)
}

type slowStore struct {
	store.Store
	cancel context.CancelCauseFunc
}

func (s slowStore) ReadAt(ctx context.Context, o store.Object, p []byte, offset int64) error {
	if !strings.HasSuffix(o.Location, ".json") {
		s.cancel(fault.ErrExhausted)
	}
	return s.Store.ReadAt(ctx, o, p, offset)
}

func TestAWorkerWithLessMemorySplitsBeforeItStarts(t *testing.T) {
	job, want := smallRun(t, "out.csv")
	parts := 0
	expect.NoError(t, chainWith(t, distributed(job), func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
		worker := workerOn(store.New(r.Work), 1)
		parts += len(r.Part)
		if r.Stage == stage.Reduce {
			worker.worker.Memory = 24 << 10
		}
		return worker.Run(ctx, r)
	}))
	brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), want)
	if parts == 0 {
		t.Error("no task was split")
	}
}

// So many cells are gathered, and their pairs make more receipts than commit takes alone.
func TestAVeryLargeRunGathersAndFinishes(t *testing.T) {
	jointest.Slow(t)
	rows := brute.Shapes[1].Vectors(rand.New(rand.NewPCG(8, 8)), 1200, 24)
	job := distributed(Job{Metric: "l1", Partitions: 120, Work: t.TempDir(), Out: filepath.Join(t.TempDir(), "out")})
	job.Left.Path = filepath.Join(t.TempDir(), "in.parquet")
	tables.Write(t, job.Left.Path, tables.Record(tables.Vectors("v", rows)), tables.Layout{GroupRows: 20})
	distance := func(i, j int) float64 { return brute.Vector("l1", rows[i], rows[j]) }
	job.Threshold, job.Memory, job.Workers = distance(0, 1)/2, 2<<20, 32

	seen := map[string]int{}
	expect.NoError(t, chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
		seen[r.Stage]++
		return alone(ctx, r)
	}))
	if seen[stage.Gather] != 120 || seen[stage.Finish] < 2 {
		t.Errorf("ran %v", seen)
	}
	brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), brute.Join(len(rows), -1, job.Threshold, distance))
}

func TestTwoRunsOnOneFolder(t *testing.T) {
	for _, out := range []string{"out.parquet", "out.csv", "out"} {
		job, want := smallRun(t, out)
		var runs sync.WaitGroup
		var errs [3]error
		for i := range errs {
			runs.Go(func() { _, errs[i] = Run(t.Context(), job) })
		}
		runs.Wait()
		expect.NoError(t, errors.Join(errs[:]...))
		brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), want)
	}
}

func TestAnInputThatChangesDuringTheRunIsDetected(t *testing.T) {
	job, _ := smallRun(t, "out.csv")
	err := chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
		if r.Stage == stage.Map {
			expect.NoError(t, os.Chtimes(job.Left.Path, time.Time{}, time.Unix(1e9, 0)))
		}
		return alone(ctx, r)
	})
	if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "in.parquet changed") {
		t.Errorf("got %v", err)
	}
}
