// Package orchestrator is spjoin's Go API: [Run] finds every pair of rows within a distance of each
// other, by chaining stateless tasks over a work folder.
package orchestrator

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

// ErrInvalid is matched, under [errors.Is], by the errors of a wrong job or of bad input. After any
// other error, running the job again may help.
var ErrInvalid = fault.ErrInvalid

// Run does a job. Its output appears whole or not at all.
func Run(ctx context.Context, job Job) (summary Summary, err error) {
	defer fault.Recover(&err)
	started := time.Now()
	request := tasks.Request{Version: tasks.Version, Work: job.Work, Output: &tasks.Output{Location: job.Out, Overwrite: job.Overwrite}}
	if request.Job, err = job.stored(); err != nil {
		return Summary{}, err
	}
	budget, err := tasks.LocalBudget(job.Workers, job.Memory)
	if err != nil {
		return Summary{}, err
	}
	request.Budget = &budget

	var scratch string
	if job.Work == "" {
		if scratch, err = temporaryFolder(); err != nil {
			return Summary{}, err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
		request.Work = scratch
	}

	progress := track(job.Progress)
	defer progress.stop()
	worker := &tasks.Worker{
		Store: store.New(scratch), Pool: par.New(budget.Workers),
		Stdout: cmp.Or[io.Writer](job.Stdout, os.Stdout), Advance: progress.advance,
	}
	summary, err = chain(ctx, worker, worker.Pool, request, progress)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	summary.Seconds = time.Since(started).Seconds()
	return summary, err
}

func temporaryFolder() (string, error) {
	folder, err := os.MkdirTemp("", "spjoin-")
	if err != nil {
		return "", fmt.Errorf("cannot make a temporary folder; set TMPDIR or give --work: %w", err)
	}
	folder, err = filepath.Abs(folder)
	return filepath.ToSlash(folder), err
}

// executor runs a task somewhere.
type executor interface {
	Run(ctx context.Context, request tasks.Request) (tasks.Response, error)
}

// chain runs the stages in order, and each stage's tasks as many at once as there are slots.
func chain(ctx context.Context, e executor, slots *par.Pool, base tasks.Request, progress *tracker) (Summary, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	summary, count := Summary{Format: summaryFormat}, 1
	for _, stage := range tasks.Stages {
		started, next := time.Now(), 1
		progress.begin(stage, count)
		var mu sync.Mutex
		err := slots.For(ctx, count, func(index int) error {
			response, err := e.Run(ctx, requestFor(base, stage, index))
			if err != nil {
				cancel(err) // Stop the tasks that are running, too.
				return context.Cause(ctx)
			}
			mu.Lock()
			defer mu.Unlock()
			next = response.Next
			summary.add(response)
			progress.finish(response)
			return nil
		})
		if err != nil {
			return summary, err
		}
		summary.Stages = append(summary.Stages, StageSummary{Name: string(stage), Tasks: count, Seconds: time.Since(started).Seconds()})
		base.Run, count = summary.Run, next
	}
	return summary, nil
}

func requestFor(base tasks.Request, stage tasks.Stage, index int) tasks.Request {
	base.Stage, base.Index = stage, index
	if stage != tasks.Scan {
		base.Job, base.Budget = nil, nil
	}
	return base
}
