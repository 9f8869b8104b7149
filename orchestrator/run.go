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
	"slices"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

// ErrInvalid is matched, under [errors.Is], by the errors of a wrong job or of bad input. After any
// other error, running the job again may help.
var ErrInvalid = fault.ErrInvalid

// Run does a job. Its output appears whole or not at all.
func Run(ctx context.Context, job Job) (Summary, error) { return do(ctx, job, tasks.Stages) }

// Plan estimates what Run would find and cost, by joining a sample. It writes no output. With a Work
// folder, a later Run of the same job reuses its first stages.
func Plan(ctx context.Context, job Job) (Summary, error) {
	job.Out = ""
	return do(ctx, job, []tasks.Stage{tasks.Scan, tasks.Fit, tasks.Sample, tasks.Estimate})
}

func do(ctx context.Context, job Job, stages []tasks.Stage) (summary Summary, err error) {
	defer fault.Recover(&err)
	started := time.Now()
	c := &chain{stages: stages, warn: job.Warn}
	if c.request, err = job.request(); err != nil {
		return Summary{}, err
	}
	if c.request.Survey = slices.Contains(stages, tasks.Estimate); c.request.Survey {
		c.warn = nil
	}
	if job.Report, err = tasks.CheckSideFile("--report", job.Report, job.Left.Path, job.Right.Path, job.Out); err != nil {
		return Summary{}, err
	}
	var scratch string
	if job.Work == "" {
		if scratch, err = temporaryFolder(); err != nil {
			return Summary{}, err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
		c.request.Work = scratch
	}

	c.progress = track(job.Progress)
	defer c.progress.stop()
	worker := &tasks.Worker{
		Store: store.New(scratch), Pool: par.New(c.request.Budget.Workers),
		Stdout: cmp.Or[io.Writer](job.Stdout, os.Stdout), Advance: c.progress.advance,
	}
	c.executor, c.slots = worker, worker.Pool
	err = c.run(ctx)
	if c.summary.Seconds = time.Since(started).Seconds(); err == nil && job.Report != "" {
		err = c.writeReport(ctx, worker, job.Report)
	}
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return c.summary, err
}

func (c *chain) writeReport(ctx context.Context, worker *tasks.Worker, location string) error {
	work, err := store.Absolute(c.request.Work)
	if err != nil {
		return err
	}
	folder := runfile.Folder{Store: worker.Store, Location: work, Run: c.summary.Run}
	return store.Write(ctx, worker.Store, location, store.Replace, func(w io.Writer) error {
		return report.Write(ctx, w, folder, worker.Pool, c.summary.figures(), c.forecast)
	})
}

func temporaryFolder() (string, error) {
	folder, err := os.MkdirTemp("", "spjoin-")
	if err != nil {
		return "", fmt.Errorf("cannot make a temporary folder; set TMPDIR or give --work: %w", err)
	}
	folder, err = filepath.Abs(folder)
	return filepath.ToSlash(folder), err
}
