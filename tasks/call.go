package tasks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// call is one request on its way to a response. No stage sees it.
type call struct {
	Request
	worker    *Worker
	store     *store.Eager
	run       run.Run  // Before a scan it has only its folder and its pool.
	job       *job.Job // Nil before a scan.
	documents documents
	receipt   stage.Receipt // The task's own, once the task is known to exist.
	response  Response
}

// begin checks a request, and opens its run unless it is a scan.
func begin(ctx context.Context, w *Worker, r Request, h host.Host) (*call, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	location, err := store.Absolute(r.Work)
	if err != nil {
		return nil, err
	}
	c := &call{Request: r, worker: w, store: &store.Eager{Store: h.Store}, response: Response{Version: Version, Share: 1}}
	folder := runfolder.Folder{Store: c.store, Location: location, Run: r.Run}
	c.askEarly(ctx, folder)
	if r.Stage == stage.Scan {
		c.run = run.Run{Folder: folder, Pool: h.Pool}
		return c, nil
	}
	opened, err := w.cache.open(ctx, folder, h.Pool)
	if errors.Is(err, store.ErrNotFound) {
		return nil, fault.Invalidf("an earlier stage has not finished: %s holds no run", location)
	} else if err != nil {
		return nil, err
	}
	c.use(opened)
	if c.run.Shelf = h.Shelf; !slices.Contains([]string{stage.Fit, stage.Sample, stage.Map}, r.Stage) {
		h.Shelf.Clear()
	}
	return c, nil
}

func (r Request) check() error {
	switch spelling := option.Spelling(r.Spelling); {
	case r.Version != Version:
		return r.checkVersion()
	case len(stage.From(r.Stage)) == 0 && r.Stage != stage.Estimate:
		return fault.Invalidf("no stage %q; a run begins with %q, and each response names the next", r.Stage, Scan)
	case r.Work == "":
		return fault.Invalidf("the request names no work folder")
	case spelling != option.JSON && !slices.Contains(option.Spellings, spelling):
		return fault.Invalidf("no spelling %q; the choices are %v", spelling, option.Spellings)
	default:
		return nil
	}
}

func (c *call) use(o openRun) {
	c.run, c.job = o.run, o.job
	c.documents = documents{cache: &c.worker.cache, folder: o.run.Folder, job: o.job}
}

// askEarly begins the store calls that every task of the stage starts with.
func (c *call) askEarly(ctx context.Context, folder runfolder.Folder) {
	if stages := stage.From(c.Stage); len(stages) > 0 {
		c.store.ExpectGet(ctx, folder.Path(string(stages[0].Receipt(c.Index).Part(c.Part))))
		for _, name := range stages[0].Follows {
			c.store.ExpectStat(ctx, folder.Path(name))
		}
	}
}

// do runs the task, and says which stage with any tasks comes next.
func (c *call) do(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	if c.Stage == stage.Estimate {
		return c.estimate(ctx)
	}
	stages := stage.From(c.Stage)
	count, err := stages[0].Tasks(ctx, c.sizes())
	if err != nil {
		return err
	}
	if c.Index < 0 || c.Index >= count {
		return fault.Invalidf("no %s task %d: this run has %d, numbered from 0", c.Stage, c.Index, count)
	}
	c.receipt = stages[0].Receipt(c.Index).Part(c.Part)
	if err := stageFunctions[c.Stage](c, ctx); err != nil {
		return err
	}
	for _, next := range stages[1:] {
		c.response.NextStage = next.Name
		if c.response.Next, err = next.Tasks(ctx, c.sizes()); err != nil {
			return err
		}
		if c.response.Next > 0 {
			c.response.NextPerWorker = c.perWorker(next.Name)
			break
		}
	}
	return nil
}

func (c *call) sizes() stage.Sizes {
	if c.job == nil {
		return stage.Sizes{}
	}
	return stage.Sizes{
		Shards: len(c.run.Manifest.Shards), Links: result.Links(c.job.Kind),
		Plan: c.documents.storedPlan, Schedule: c.documents.loadSchedule,
	}
}

// perWorker is how many tasks of a stage fit in the memory of one.
func (c *call) perWorker(name string) float64 {
	if name == stage.Reduce && c.documents.plan.Paired {
		return 0.5
	}
	waits := c.run.Folder.Traits().Remote
	for _, in := range c.job.Inputs {
		waits = waits || c.store.Traits(in.Location).Remote
	}
	if !waits || name != stage.Fit && name != stage.Map {
		return 1
	}
	m, largest := c.run.Manifest, 0.0
	for _, s := range m.Shards {
		largest = max(largest, s.Share)
	}
	return float64(c.run.Budget.ReadersPerWorker(int64(largest*float64(m.Bytes)), m.Whole))
}

// afterFailure bounds the store calls that follow a failure, which outlive the task's context.
const afterFailure = 30 * time.Second

// settle turns the end of a task into what its executor is told, and records a failure for `spjoin status`.
func (c *call) settle(ctx context.Context, err error) error {
	if unfinished, ok := errors.AsType[receipt.Unfinished](err); ok {
		c.response.Unfinished, c.response.Parts = true, unfinished.Parts
		return nil
	}
	switch {
	case err == nil:
		return nil
	case receipt.OutOfTime(ctx):
		err = fault.Mark(fault.ErrExhausted, fmt.Errorf("%s ran out of time, and cannot be split further; "+
			"give the function more time or memory, or start again with a lower {opt:memory} or smaller input files", c.Name()))
	case ctx.Err() != nil:
		return err
	case errors.Is(err, receipt.ErrNoPart):
		err = fault.Invalidf("there is no %s", c.Name())
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), afterFailure)
	defer cancel()
	if damage, ok := errors.AsType[*runfolder.Damage](err); ok {
		if failure := stage.Discard(ctx, c.run.Folder, damage.Name); failure != nil {
			return errors.Join(err, failure)
		}
		err = fault.Mark(fault.ErrMissingDependency, fmt.Errorf("%w, and must be made anew", err))
	}
	if c.Stage != stage.Scan && c.receipt != "" {
		c.record(ctx, err)
	}
	return err
}

// record writes why the task failed, unless the store itself is failing. A folder that was cleaned meanwhile stays empty.
func (c *call) record(ctx context.Context, failure error) {
	folder := c.run.Folder
	if _, err := folder.Store.Stat(ctx, folder.Path(string(runfolder.ManifestName))); err == nil {
		record := &stored.Failure{Class: string(fault.ClassOf(failure)), Message: fault.Brief(failure), Attempt: c.Attempt}
		_, _ = runfolder.Save(ctx, folder, c.receipt.Failure(), record, store.Replace)
	}
}
