package orchestrator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/tasks"
)

// executor runs a task somewhere. Its errors keep their fault.Class.
type executor interface {
	Run(ctx context.Context, request tasks.Request) (tasks.Response, error)
}

// chain runs stages in order, and each stage's tasks as many at once as there are slots.
type chain struct {
	executor executor
	slots    *par.Pool
	here     executor      // For an output that only this machine can write, if tasks run elsewhere.
	request  tasks.Request // The scan task's, without its stage.
	progress *tracker
	warn     func(string)

	hereSpelling option.Spelling // The request has none if the remote workers are too old to know it.

	functionMemory int64    // In bytes, if tasks run on a function that tells it.
	account        *account // Nil if tasks run here.

	// Of the run that a plan is for.
	steered       bool          // Whether a state machine would run it.
	plannedOutput *tasks.Output // Nil unless that is in S3.

	waits       bool // Whether tasks run in this process, and wait on a remote store.
	storesPairs bool // Whether the result grows with the pairs.

	mu       sync.Mutex
	next     tasks.Response // The latest, which names the next stage.
	pairs    int64
	summary  Summary
	forecast *forecast.Forecast

	notes, warnings remarks    // Those that belong in the summary.
	columns         [][]string // Of each input.
}

// relay passes on what a task found that the user should hear of before the long stages.
func (c *chain) relay(r tasks.Response) {
	c.notes.add(r.Notes...)
	c.warnings.add(r.Warnings...)
	if r.Columns != nil {
		c.columns = r.Columns
	}
}

// run begins anew whenever a task has found a damaged work file. What is still done is not repeated.
func (c *chain) run(ctx context.Context) error {
	for rewinds := 0; ; rewinds++ {
		c.summary, c.pairs = Summary{Format: summaryFormat}, 0
		err := c.runFrom(ctx, stage.Scan)
		if err == nil || ctx.Err() != nil || after(err, false) != retry.Rewind {
			return err
		}
		if rewinds == retry.MaxRewinds {
			return fmt.Errorf("%s; many work files are damaged: run again, or start anew after `spjoin clean`", err.Error())
		}
		c.warn(err.Error())
	}
}

// after says what follows an executor's error. Trying a task again as it is, is the executor's own job.
func after(err error, split bool) retry.Action {
	return retry.Attempt{Number: 1, Class: fault.ClassOf(err), Split: split}.Next()
}

// runFrom runs a stage that has one task, and all after it.
func (c *chain) runFrom(ctx context.Context, name string) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	c.next = tasks.Response{NextStage: name, Next: 1}
	for c.next.Next > 0 {
		name, count, started := c.next.NextStage, c.next.Next, time.Now()
		request := c.requestFor(name)
		c.progress.begin(name, count)
		slots, most := c.slots, max(int(float64(c.slots.Size())*cmp.Or(c.next.NextPerWorker, 1)), 1)
		if c.waits && count > 1 { // These tasks hold none of the threads, which so stay at work while they wait.
			slots = par.New(most)
		}
		err := slots.ForFew(ctx, count, most, func(index int) error {
			request := request
			request.Index = index
			return c.complete(ctx, cancel, request)
		})
		if errors.Is(err, cost.ErrOverLimit) {
			return c.account.check() // Now with the tasks that were still running.
		} else if err != nil {
			return err
		}
		c.summary.Stages = append(c.summary.Stages, StageSummary{Name: name, Tasks: count, Seconds: time.Since(started).Seconds()})
		if c.request.Survey && name == stage.Sample {
			c.next = tasks.Response{NextStage: stage.Estimate, Next: 1}
		}
	}
	return nil
}

// complete sees one task through, in parts if it asks for that or is too much for its worker.
func (c *chain) complete(ctx context.Context, stop context.CancelCauseFunc, request tasks.Request) error {
	executor, charged := c.executor, c.account != nil
	if request.Stage == stage.Commit && c.here != nil {
		executor, charged = c.here, false
		request.Spelling = string(c.hereSpelling)
	}
	for {
		if charged {
			if err := c.account.check(); err != nil {
				return err // The tasks that are running are paid for, so they go on.
			}
		}
		response, err := executor.Run(ctx, request)
		if err != nil && after(err, request.Split) == retry.Split {
			request.Split = true
			continue
		}
		if err == nil {
			err = c.record(request, response)
		}
		if err != nil {
			stop(err) // The tasks that are running, too.
			return context.Cause(ctx)
		}
		if !response.Unfinished {
			return nil
		}
		err = c.slots.For(ctx, response.Parts, func(i int) error {
			part := request
			part.Part, part.Split = append(slices.Clip(request.Part), i), false
			return c.complete(ctx, stop, part)
		})
		request.Split = response.Parts > 0 // A task that carries on has its attempts anew.
		if err != nil {
			return err
		}
	}
}

func (c *chain) requestFor(name string) tasks.Request {
	r := c.request
	r.Stage, r.Run = name, c.summary.Run
	if name != stage.Scan {
		r.Job, r.Budget, r.Survey = nil, nil, false
	}
	r.Nearest = r.Nearest && name == stage.Estimate
	if c.here != nil && name != stage.Commit {
		r.Output = nil
	}
	if name == stage.Estimate {
		r.Output = c.plannedOutput
	}
	return r
}

func (c *chain) record(request tasks.Request, r tasks.Response) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.summary.add(r)
	if r.Unfinished || len(request.Part) > 0 {
		return nil
	}
	c.next, c.pairs = r, c.pairs+r.Pairs
	c.progress.finish(r)
	c.relay(r)
	if r.Expected != nil && c.storesPairs && !c.request.Survey && isEnormous(*r.Expected) {
		c.warn(enormousWarning(*r.Expected))
	}
	if r.Forecast != nil {
		if err := json.Unmarshal(r.Forecast, &c.forecast); err != nil {
			return err
		}
		c.summary.foretell(c.forecast, cmp.Or(c.functionMemory, budget.FunctionFor(*c.request.Budget)), c.steered)
	}
	return run.PairLimit{Max: c.request.MaxPairs}.Check(c.pairs)
}
