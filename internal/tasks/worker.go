package tasks

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// Worker runs tasks, of any run and any number at once.
type Worker struct {
	Store  store.Store
	Pool   *par.Pool
	Stdout io.Writer // Nil if results cannot go there.
	// Memory, if set, is what one task may use. A larger task is split.
	Memory int64
	// Advance, if set, takes from any thread the shares of a stage's work as they get done.
	Advance func(share float64)

	manifest memo[*runfolder.Manifest]
	plan     memo[*plan]
	schedule memo[*runfolder.Schedule]
}

// memo remembers one document, so that the tasks of a run need not each read it again.
type memo[T interface {
	*runfolder.Manifest | *plan | *runfolder.Schedule
}] struct {
	mu    sync.Mutex
	key   string
	value T
}

func (m *memo[T]) get(key string, load func() (T, error)) (T, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.key != key {
		value, err := load()
		if err != nil {
			return nil, unfinished(err)
		}
		m.key, m.value = key, value
	}
	return m.value, nil
}

// task is one call of Run.
type task struct {
	Request
	worker   *Worker
	pool     *par.Pool
	store    *store.Eager // The folder's.
	folder   runfolder.Folder
	manifest *runfolder.Manifest
	entry    catalog.Entry
	response Response
	receipt  receiptName // Its own.

	planned   *plan
	scheduled *runfolder.Schedule
}

// Run does one task, unless its receipt shows it done. If ctx ends with the cause fault.ErrExhausted,
// a task that can be split says so in its response.
func (w *Worker) Run(ctx context.Context, request Request) (response Response, err error) {
	defer fault.Recover(&err)
	meter := &store.Meter{Store: w.Store}
	t := &task{worker: w, pool: w.Pool, store: &store.Eager{Store: meter}, Request: request, response: Response{Version: Version, Share: 1}}
	if err := t.begin(ctx); err != nil {
		return Response{}, err
	}
	err = func() (err error) {
		defer fault.Recover(&err)
		return t.runStage(ctx)
	}()
	if errors.Is(err, errUnfinished) {
		t.response.Unfinished, err = true, nil
	} else if err != nil {
		err = t.fail(ctx, err)
	}
	t.response.Run, t.response.StoreCalls = t.folder.Run, meter.Calls.Load()
	t.response.BytesRead, t.response.BytesWritten = meter.BytesRead.Load(), meter.BytesWritten.Load()
	return t.response, err
}

func (t *task) begin(ctx context.Context) (err error) {
	switch {
	case t.Version != Version:
		return CheckVersion(t.Version)
	case len(stagesFrom(t.Stage)) == 0 && t.Stage != Estimate:
		return fault.Invalidf("no stage %q; a run begins with %q, and each response names the next", t.Stage, Scan)
	case t.Work == "":
		return fault.Invalidf("the request names no work folder")
	}
	t.folder = runfolder.Folder{Store: t.store, Run: t.Run}
	if t.folder.Location, err = store.Absolute(t.Work); err != nil {
		return err
	} else if t.askEarly(ctx); t.Stage == Scan {
		return nil
	}
	if t.folder.Run == "" {
		t.folder, t.manifest, err = runfolder.Open(ctx, t.store, t.folder.Location)
	} else {
		t.manifest, err = t.worker.manifest.get(t.folder.Run, func() (*runfolder.Manifest, error) {
			return runfolder.Load(ctx, t.folder, runfolder.ManifestName)
		})
	}
	if errors.Is(err, store.ErrNotFound) || errors.Is(err, fault.ErrMissingDependency) {
		return fault.Invalidf("an earlier stage has not finished: %s holds no run", t.folder.Location)
	} else if err != nil {
		return err
	}
	t.entry, err = catalog.Lookup(t.manifest.Job.Spec)
	return err
}

// unfinished explains a missing receipt.
func unfinished(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.Mark(fault.ErrMissingDependency, fault.Invalidf("an earlier stage has not finished: %s", err.Error()))
	}
	return err
}

// advance reports a fraction of this task as done.
func (t *task) advance(fraction float64) {
	if t.worker.Advance != nil {
		t.worker.Advance(fraction * t.response.Share)
	}
}

// requestsAtOnce is how many a task sends to S3, where each mostly waits.
const requestsAtOnce = 32

// readers is the pool for reading work files.
func (t *task) readers() *par.Pool {
	if store.IsS3(t.folder.Location) {
		return par.New(requestsAtOnce)
	}
	return t.pool
}

// plan is a run's plan, ready for use.
type plan struct {
	*runfolder.Plan
	joiner join.Joiner
}

// version tells apart a document from one that was made anew after damage.
func (t *task) version(ctx context.Context, name string) (string, error) {
	object, err := t.folder.Store.Stat(ctx, t.folder.Path(name))
	return t.folder.Run + object.Version, unfinished(err)
}

func (t *task) loadPlan(ctx context.Context) (*plan, error) {
	if t.planned != nil {
		return t.planned, nil
	}
	version, err := t.version(ctx, string(runfolder.PlanName))
	if err == nil {
		t.planned, err = t.worker.plan.get(version, func() (*plan, error) {
			stored, err := runfolder.Load(ctx, t.folder, runfolder.PlanName)
			if err != nil {
				return nil, err
			}
			joiner, err := t.entry.Method.Open(stored.Tuning)
			return &plan{stored, joiner}, err
		})
	}
	return t.planned, err
}

func (t *task) loadSchedule(ctx context.Context) (*runfolder.Schedule, error) {
	if t.scheduled != nil {
		return t.scheduled, nil
	}
	version, err := t.version(ctx, string(runfolder.ScheduleName))
	if err == nil {
		t.scheduled, err = t.worker.schedule.get(version, func() (*runfolder.Schedule, error) {
			return runfolder.Load(ctx, t.folder, runfolder.ScheduleName)
		})
	}
	return t.scheduled, err
}
