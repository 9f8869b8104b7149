package tasks

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// cache has the last of each document that every task of a stage needs.
type cache struct {
	run      memo[openRun]
	plan     memo[*plan.Plan]
	schedule memo[*stored.Schedule]
}

// openRun is a run with its job.
type openRun struct {
	run run.Run
	job *job.Job
}

// memo remembers one value.
type memo[T openRun | *plan.Plan | *stored.Schedule] struct {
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
			return value, err
		}
		m.key, m.value = key, value
	}
	return m.value, nil
}

// open returns the run in a folder. If the folder does not say which that should be, it must be read to tell.
func (c *cache) open(ctx context.Context, folder runfolder.Folder, pool *par.Pool) (openRun, error) {
	ready := func(folder runfolder.Folder, manifest *stored.Manifest, err error) (o openRun, _ error) {
		if err == nil {
			o.job, err = job.Check(manifest.Job)
		}
		if err == nil {
			o.run, err = run.New(folder, manifest, pool)
		}
		return o, err
	}
	if folder.Run == "" {
		return ready(runfolder.Open(ctx, folder.Store, folder.Location))
	}
	o, err := c.run.get(folder.Run, func() (openRun, error) {
		manifest, err := runfolder.Load(ctx, folder, runfolder.ManifestName)
		return ready(folder, manifest, err)
	})
	o.run.Folder, o.run.Pool = folder, pool
	return o, err
}

// documents loads a run's plan and its schedule for one task, each at most once.
type documents struct {
	cache  *cache
	folder runfolder.Folder
	job    *job.Job

	plan     *plan.Plan
	schedule *stored.Schedule
}

// current returns a document from its memo, unless it has been made anew after damage.
func current[T *plan.Plan | *stored.Schedule](ctx context.Context, folder runfolder.Folder, name string, m *memo[T], load func() (T, error)) (T, error) {
	object, err := folder.Store.Stat(ctx, folder.Path(name))
	if err != nil {
		return nil, receipt.Needed(err)
	}
	document, err := m.get(folder.Run+object.Version, load)
	return document, receipt.Needed(err)
}

func (d *documents) loadPlan(ctx context.Context) (_ *plan.Plan, err error) {
	if d.plan == nil {
		d.plan, err = current(ctx, d.folder, string(runfolder.PlanName), &d.cache.plan, func() (*plan.Plan, error) {
			s, err := runfolder.Load(ctx, d.folder, runfolder.PlanName)
			if err != nil {
				return nil, err
			}
			return plan.Open(d.job, s)
		})
	}
	return d.plan, err
}

func (d *documents) storedPlan(ctx context.Context) (*stored.Plan, error) {
	p, err := d.loadPlan(ctx)
	if err != nil {
		return nil, err
	}
	return p.Plan, nil
}

func (d *documents) loadSchedule(ctx context.Context) (_ *stored.Schedule, err error) {
	if d.schedule == nil {
		d.schedule, err = current(ctx, d.folder, string(runfolder.ScheduleName), &d.cache.schedule, func() (*stored.Schedule, error) {
			return runfolder.Load(ctx, d.folder, runfolder.ScheduleName)
		})
	}
	return d.schedule, err
}
