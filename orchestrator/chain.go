package orchestrator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/tasks"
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

	mu       sync.Mutex
	next     tasks.Response // The latest, which names the next stage.
	pairs    int64
	summary  Summary
	forecast *tasks.Forecast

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

// maxRestarts is how often a run goes back to make damaged work files anew.
const maxRestarts = 8

func (c *chain) run(ctx context.Context) error {
	for restarts := 0; ; restarts++ {
		c.summary, c.pairs = Summary{Format: summaryFormat}, 0
		err := c.runFrom(ctx, tasks.Scan)
		if !errors.Is(err, fault.ErrMissingDependency) || ctx.Err() != nil {
			return err
		} else if restarts == maxRestarts {
			return fmt.Errorf("%s; many work files are damaged: run again, or start anew after `spjoin clean`", err.Error())
		}
		c.warn(err.Error())
	}
}

func (c *chain) runFrom(ctx context.Context, stage tasks.Stage) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	for count := 1; count > 0; stage, count = c.next.NextStage, c.next.Next {
		if c.request.Survey && slices.ContainsFunc(c.summary.Stages, func(s StageSummary) bool { return s.Name == string(tasks.Sample) }) {
			stage, count = tasks.Estimate, 1
		}
		started, request := time.Now(), c.requestFor(stage)
		c.progress.begin(stage, count)
		slots, most := c.slots, c.slots.Size()
		if c.next.Paired {
			most = max(most/2, 1)
		}
		if c.next.IOConcurrency > 0 { // These tasks hold none of the threads, which so stay at work while they wait.
			most *= c.next.IOConcurrency
			slots = par.New(most)
		}
		err := slots.ForFew(ctx, count, most, func(index int) error {
			request := request
			request.Index = index
			return c.complete(ctx, cancel, request)
		})
		if err != nil {
			return err
		}
		c.summary.Stages = append(c.summary.Stages, StageSummary{Name: string(stage), Tasks: count, Seconds: time.Since(started).Seconds()})
	}
	return nil
}

// complete sees one task through, in parts if it asks for that or is too much for its worker.
func (c *chain) complete(ctx context.Context, stop context.CancelCauseFunc, request tasks.Request) error {
	executor := c.executor
	if request.Stage == tasks.Commit && c.here != nil {
		executor = c.here
	}
	for {
		response, err := executor.Run(ctx, request)
		if errors.Is(err, fault.ErrExhausted) && !request.Split {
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
		request.Split = true
		if err != nil {
			return err
		}
	}
}

func (c *chain) requestFor(stage tasks.Stage) tasks.Request {
	r := c.request
	r.Stage, r.Run = stage, c.summary.Run
	if stage != tasks.Scan {
		r.Job, r.Budget, r.Survey = nil, nil, false
	}
	if c.here != nil && stage != tasks.Commit {
		r.Output = nil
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
	if job := c.request.Job; r.Expected != nil && !c.request.Survey && job.TopK == 0 && cmp.Or(job.Result, "pairs") == "pairs" && warning(*r.Expected) != "" {
		c.warn(warning(*r.Expected))
	}
	if r.Forecast != nil {
		c.forecast = r.Forecast
		c.summary.foretell(r.Forecast)
	}
	return c.request.CheckPairs(c.pairs)
}
