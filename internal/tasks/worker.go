package tasks

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Worker runs tasks, of any run and any number at once.
type Worker struct {
	Store  store.Store
	Pool   *par.Pool
	Stdout io.Writer // Nil if results cannot go there.

	// Advance, if set, takes from any thread the shares of a stage's work as they get done.
	Advance func(share float64)

	// Documents never change once written, so the tasks of a run need not each read them again.
	manifest memo[*runfile.Manifest]
	plan     memo[*plan]
	schedule memo[*runfile.Schedule]
}

// memo remembers one value for the latest run.
type memo[T interface {
	*runfile.Manifest | *plan | *runfile.Schedule
}] struct {
	mu    sync.Mutex
	run   string
	value T
}

func (m *memo[T]) get(run string, load func() (T, error)) (T, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.run != run {
		value, err := load()
		if err != nil {
			return nil, err
		}
		m.run, m.value = run, value
	}
	return m.value, nil
}

// task is one call of Run.
type task struct {
	Request
	worker   *Worker
	pool     *par.Pool
	folder   runfile.Folder
	manifest *runfile.Manifest
	entry    catalog.Entry
	response Response
}

// Run does one task, unless its receipt shows it done.
func (w *Worker) Run(ctx context.Context, request Request) (response Response, err error) {
	defer fault.Recover(&err)
	meter := &store.Meter{Store: w.Store}
	t := &task{worker: w, pool: w.Pool, Request: request, response: Response{Version: Version, Share: 1, Next: 1}}
	if err := t.begin(ctx, meter); err != nil {
		return Response{}, err
	}
	err = map[Stage]func(context.Context) error{
		Scan: t.scan, Fit: t.fit, Sample: t.sample, Map: t.mapShard, Schedule: t.schedule, Reduce: t.reduce, Commit: t.commit,
		Estimate: t.forecast,
	}[request.Stage](ctx)
	t.response.Run, t.response.StoreCalls = t.folder.Run, meter.Calls.Load()
	t.response.BytesRead, t.response.BytesWritten = meter.BytesRead.Load(), meter.BytesWritten.Load()
	return t.response, err
}

func (t *task) begin(ctx context.Context, st store.Store) (err error) {
	switch {
	case t.Version != Version:
		return fault.Invalidf("the request has version %d, and this spjoin takes version %d", t.Version, Version)
	case !slices.Contains(Stages, t.Stage) && t.Stage != Estimate:
		return fault.Invalidf("no stage %q; the stages are %v", t.Stage, Stages)
	case t.Work == "":
		return fault.Invalidf("the request names no work folder")
	}
	t.folder = runfile.Folder{Store: st, Run: t.Run}
	if t.folder.Location, err = store.Absolute(t.Work); err != nil || t.Stage == Scan {
		return err
	}
	if t.folder.Run == "" {
		t.folder, t.manifest, err = runfile.Open(ctx, st, t.folder.Location)
	} else {
		t.manifest, err = t.worker.manifest.get(t.folder.Run, func() (*runfile.Manifest, error) {
			return runfile.Load(ctx, t.folder, runfile.ManifestName)
		})
	}
	if err != nil {
		return unfinished(err)
	}
	t.entry, err = catalog.Lookup(t.manifest.Job.Spec)
	return err
}

// unfinished explains a missing receipt.
func unfinished(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.Invalidf("an earlier stage has not finished: %w", err)
	}
	return err
}

func (t *task) checkIndex(tasks int) error {
	if t.Index < 0 || t.Index >= tasks {
		return fault.Invalidf("no %s task %d: this run has %d, numbered from 0", t.Stage, t.Index, tasks)
	}
	return nil
}

// advance reports a fraction of this task as done.
func (t *task) advance(fraction float64) {
	if t.worker.Advance != nil {
		t.worker.Advance(fraction * t.response.Share)
	}
}

// once does the work behind a receipt unless that exists, and returns the receipt that stands.
func once[T runfile.Document](ctx context.Context, t *task, name runfile.Name[T], work func() (*T, error)) (*T, error) {
	receipt, err := runfile.Load(ctx, t.folder, name)
	if !errors.Is(err, store.ErrNotFound) {
		t.response.Reused = true
		return receipt, err
	}
	started := time.Now()
	if receipt, err = work(); err != nil {
		return nil, err
	}
	if timed, ok := any(receipt).(interface{ SetSeconds(float64) }); ok {
		timed.SetSeconds(time.Since(started).Seconds())
	}
	if stands, err := runfile.Save(ctx, t.folder, name, receipt, store.Exclusive); stands || err != nil {
		return receipt, err
	}
	return runfile.Load(ctx, t.folder, name)
}

// receipts loads those of a whole stage.
func receipts[T runfile.Document](ctx context.Context, t *task, n int, name func(int) runfile.Name[T]) ([]*T, error) {
	all, err := runfile.LoadAll(ctx, t.folder, t.pool, n, name)
	return all, unfinished(err)
}

// plan is a run's plan, ready for use.
type plan struct {
	*runfile.Plan
	joiner join.Joiner
}

func (t *task) loadPlan(ctx context.Context) (*plan, error) {
	return t.worker.plan.get(t.folder.Run, func() (*plan, error) {
		stored, err := runfile.Load(ctx, t.folder, runfile.PlanName)
		if err != nil {
			return nil, unfinished(err)
		}
		joiner, err := t.entry.Method.Open(stored.Tuning)
		return &plan{stored, joiner}, err
	})
}

func (t *task) loadSchedule(ctx context.Context) (*runfile.Schedule, error) {
	return t.worker.schedule.get(t.folder.Run, func() (*runfile.Schedule, error) {
		schedule, err := runfile.Load(ctx, t.folder, runfile.ScheduleName)
		return schedule, unfinished(err)
	})
}
