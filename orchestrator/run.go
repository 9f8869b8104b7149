// Package orchestrator is spjoin's Go API: [Run] finds every pair of rows within a distance of each
// other, by chaining stateless tasks over a work folder.
package orchestrator

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

// Errors match these under [errors.Is]. After any other, running the job again may help.
var (
	ErrInvalid = fault.ErrInvalid // A wrong job, or bad input.
	ErrLimit   = fault.ErrLimit   // More pairs than Job.MaxPairs.
)

// Run does a job. Its output appears whole or not at all.
func Run(ctx context.Context, job Job) (Summary, error) { return do(ctx, job, false) }

// Plan estimates what Run would find and cost, by joining a sample. It writes no output. With a Work
// folder, a later Run of the same job reuses its first stages. For a remote executor it sizes tasks
// for Lambda, and itself runs there only if the input is in S3.
func Plan(ctx context.Context, job Job) (Summary, error) {
	return do(ctx, job, true)
}

// session is one call of Run or Plan.
type session struct {
	chain
	job     Job
	started time.Time
	worker  *tasks.Worker // On this machine.
	scratch string        // A folder here, removed at the end.
	copies  []inputCopy
	shared  *sharedFolder // The work folder, if it is a remote run's default one.
}

func do(ctx context.Context, job Job, plan bool) (summary Summary, err error) {
	defer fault.Recover(&err)
	idle := job.idleSettings(plan)
	if plan {
		job.Out, job.Detach = "", false
	}
	defer func() { _ = store.AwaitProbes(ctx) }() // So that none leaves an upload open.
	s := &session{job: job, started: time.Now()}
	if s.request, err = job.request(); err != nil {
		return Summary{}, err
	} else if job.ProjectRows != 0 && !plan {
		return Summary{}, fault.Invalidf("--project-rows goes with spjoin plan")
	}
	if s.job.Report, err = tasks.CheckSideFile(ctx, "--report", job.Report, job.Left.Path, job.Right.Path, job.Out); err != nil {
		return Summary{}, err
	}
	if !job.Detach { // A detached run writes no report.
		ctx = tasks.ProbeSideFile(ctx, s.job.Report)
	}
	s.request.Survey, s.progress = plan, track(job.Progress)
	s.warn = s.renaming(job.Warn)
	s.warnings.tell, s.notes.tell = s.warn, s.renaming(job.Note)
	s.notes.hold(job.likelySlips())
	s.warnings.hold(idle)
	defer s.close()
	err = s.start(ctx)
	s.summary.Seconds, s.summary.FirstBadRow = time.Since(s.started).Seconds(), s.rename(s.summary.FirstBadRow)
	if err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		} else if len(s.copies) > 0 {
			err = renamedError{message: s.rename(err.Error()), cause: err}
		}
		return s.summary, err
	}
	s.completeSummary()
	return s.summary, nil
}

// renaming returns a way to tell a message, with the inputs named as the user named them.
func (s *session) renaming(tell func(string)) func(string) {
	return func(message string) {
		if tell != nil {
			tell(s.rename(message))
		}
	}
}

// completeSummary tells what the last stages found, and adds what the first did.
func (s *session) completeSummary() {
	renamed := func(r *remarks, last []string) (all []string) {
		r.add(last...)
		for _, message := range r.told {
			all = append(all, s.rename(message))
		}
		return all
	}
	s.summary.Notes = renamed(&s.notes, s.summary.Notes)
	s.summary.Warnings = renamed(&s.warnings, s.summary.Warnings)
	if len(s.columns) > 0 {
		s.summary.Columns = s.columns[0]
	}
	if len(s.columns) > 1 {
		s.summary.RightColumns = s.columns[1]
	}
}

func (s *session) close() {
	s.progress.stop()
	if s.scratch != "" {
		store.RemoveScratch(s.scratch)
	}
}

func (s *session) start(ctx context.Context) (err error) {
	if err := s.copyPipes(ctx); err != nil {
		return err
	}
	threads, remote := s.request.Budget.Workers, s.job.remote()
	if remote {
		threads, remote = runtime.GOMAXPROCS(0), !s.request.Survey || store.IsS3(s.job.Left.Path)
	}
	if s.request.Work == "" && !remote {
		if s.request.Work, err = s.scratchFolder(); err != nil {
			return err
		}
	}
	s.worker = &tasks.Worker{Store: store.New(s.scratch), Pool: par.New(threads), Stdout: cmp.Or[io.Writer](s.job.Stdout, os.Stdout), Advance: s.progress.advance}
	if remote {
		return s.runRemotely(ctx)
	}
	if budget := s.request.Budget; budget.Distributed {
		budget.TaskMemory = cmp.Or(budget.TaskMemory, usualTaskMemory)
	}
	s.executor, s.slots = s.worker, s.worker.Pool
	return s.inFolder(ctx, s.run)
}

// inFolder does the run, with what comes before and after it in the work folder.
func (s *session) inFolder(ctx context.Context, run func(context.Context) error) (err error) {
	if s.request.Work, err = store.Absolute(s.request.Work); err != nil {
		return err
	}
	s.executor = probedScan{s.executor}
	if err = s.placeCopies(ctx); err == nil {
		err = run(ctx)
	}
	if err != nil {
		s.removeCopies(context.WithoutCancel(ctx))
	}
	if err != nil || s.job.Report == "" || s.summary.Detached {
		return err
	}
	s.summary.Seconds = time.Since(s.started).Seconds()
	folder := runfolder.Folder{Store: s.worker.Store, Location: s.request.Work, Run: s.summary.Run}
	return store.Write(ctx, folder.Store, s.job.Report, store.Replace, func(w io.Writer) error {
		return report.Write(ctx, w, folder, s.worker.Pool, s.summary.figures(), s.forecast)
	})
}

func (s *session) scratchFolder() (string, error) {
	if s.scratch == "" {
		folder, err := store.MakeScratch()
		if err != nil {
			return "", fmt.Errorf("cannot make a temporary folder; set TMPDIR or give --work: %w", err)
		}
		s.scratch = folder
	}
	return s.scratch, nil
}
