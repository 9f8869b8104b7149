package orchestrator

import (
	"context"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/tasks"
)

// executor runs a task somewhere.
type executor interface {
	Run(ctx context.Context, request tasks.Request) (tasks.Response, error)
}

// chain runs stages in order, and each stage's tasks as many at once as there are slots.
type chain struct {
	executor executor
	slots    *par.Pool
	stages   []tasks.Stage
	request  tasks.Request // The scan task's, without its stage.
	progress *tracker
	warn     func(string)

	mu       sync.Mutex
	next     int // Tasks in the next stage.
	summary  Summary
	forecast *tasks.Forecast
}

func (c *chain) run(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	c.summary.Format, c.next = summaryFormat, 1
	for _, stage := range c.stages {
		started, count, request := time.Now(), c.next, c.requestFor(stage)
		if c.next = 1; stage == tasks.Estimate {
			count = 1
		}
		c.progress.begin(stage, count)
		err := c.slots.For(ctx, count, func(index int) error {
			request := request
			request.Index = index
			response, err := c.executor.Run(ctx, request)
			if err != nil {
				cancel(err) // Stop the tasks that are running, too.
				return context.Cause(ctx)
			}
			c.record(response)
			return nil
		})
		if err != nil {
			return err
		}
		c.summary.Stages = append(c.summary.Stages, StageSummary{Name: string(stage), Tasks: count, Seconds: time.Since(started).Seconds()})
	}
	return nil
}

func (c *chain) requestFor(stage tasks.Stage) tasks.Request {
	r := c.request
	if r.Stage, r.Run = stage, c.summary.Run; stage != tasks.Scan {
		r.Job, r.Budget, r.Survey = nil, nil, false
	}
	return r
}

func (c *chain) record(r tasks.Response) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.next = r.Next
	c.summary.add(r)
	c.progress.finish(r)
	if r.Expected != nil && c.warn != nil && warning(*r.Expected) != "" {
		c.warn(warning(*r.Expected))
	}
	if r.Forecast != nil {
		c.forecast = r.Forecast
		c.summary.foretell(r.Forecast)
	}
}
