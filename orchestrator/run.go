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

	"github.com/spjoin/spjoin/internal/claim"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/handover"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// Errors match these under [errors.Is]. After any other, running the job again may help.
var (
	ErrInvalid = fault.ErrInvalid // A wrong job, or bad input.
	ErrLimit   = fault.ErrLimit   // More pairs than Job.MaxPairs, or a higher cost than Job.MaxDollars.
)

// Run does a job. Its output appears whole or not at all.
func Run(ctx context.Context, job Job) (Summary, error) { return do(ctx, job, false) }

// Plan estimates what Run would find and cost, by joining a sample. It writes no output. With a Work
// folder, a later Run of the same job reuses its first stages. For a remote executor it sizes tasks
// for Lambda, and itself runs there only if the input is in S3.
//
// With a Threshold of math.Inf(1) it helps to choose one: the estimate then has only a [Ladder].
func Plan(ctx context.Context, job Job) (Summary, error) {
	return do(ctx, job, true)
}

// session is one call of Run or Plan.
type session struct {
	chain
	job      Job
	given    Job // Before a plan changed it.
	checked  *job.Job
	started  time.Time
	local    localWorker
	spelling option.Spelling
	caller   handover.Caller
	scratch  string // A folder here, removed at the end.
	copies   []inputCopy
	shared   *claim.Folder // The work folder, if it is a remote run's default one.
}

func do(ctx context.Context, job Job, plan bool) (summary Summary, err error) {
	s := &session{job: job, given: job, started: time.Now(), spelling: option.SpellingIn(ctx), caller: handover.CallerIn(ctx)}
	defer func() {
		if err != nil && s.reword(err.Error()) != err.Error() {
			err = fault.Reword(err, s.reword(err.Error()))
		}
	}()
	defer fault.Recover(&err)
	defer func() { _ = store.AwaitProbes(ctx) }() // So that none leaves an upload open.
	if err := s.prepare(ctx, plan); err != nil {
		return Summary{}, err
	}
	if !s.job.Detach { // A detached run writes no report.
		ctx = destination.ProbeSideFile(ctx, s.job.Report)
	}
	s.progress = track(job.Progress)
	defer s.close()
	err = s.start(ctx)
	s.summary.Seconds, s.summary.FirstBadRow = time.Since(s.started).Seconds(), s.reword(s.summary.FirstBadRow)
	if err != nil {
		return s.summary, cmp.Or(context.Cause(ctx), err)
	}
	s.completeSummary()
	return s.summary, nil
}

// prepare checks the job, and readies the first request and the ways to tell the caller things.
func (s *session) prepare(ctx context.Context, plan bool) (err error) {
	given := s.given
	if plan {
		s.job.Out, s.job.Detach, s.steered = "", false, given.Executor == onStepFunctions
		if store.IsS3(given.Out) {
			s.plannedOutput = &tasks.Output{Location: given.Out}
		}
	}
	if plan && given.seeksThreshold() {
		if s.job, err = s.job.asSearch(); err != nil {
			return err
		}
	}
	request, checked, err := s.job.request()
	if err != nil {
		return err
	}
	if given.ProjectRows != 0 && !plan {
		return fault.Invalidf("{opt:project_rows} goes with spjoin plan")
	}
	request.Survey, request.Nearest, request.Spelling = plan, plan && given.Report != "", string(s.spelling)
	s.checked = checked
	s.request, s.storesPairs = request, checked.Kind.Traits().StoresPairs
	s.warn = s.rewording(given.Warn)
	s.warnings.tell, s.notes.tell = s.warn, s.rewording(given.Note)
	s.notes.hold(s.job.likelySlips()...)
	s.warnings.hold(given.idleSettings(checked.Kind.Traits(), plan)...)
	s.job.Report, err = destination.CheckSideFile(ctx, "{opt:report}", given.Report, given.Left.Path, given.Right.Path, s.job.Out)
	return err
}

// reword has a message name inputs and options as the caller does.
func (s *session) reword(message string) string {
	return s.spelling.Text(s.caller.Rename(s.renameCopies(message)))
}

// rewording returns a way to tell the caller a message.
func (s *session) rewording(tell func(string)) func(string) {
	return func(message string) {
		if tell != nil {
			tell(s.reword(message))
		}
	}
}

// completeSummary tells what the last stages found, and adds what the first did.
func (s *session) completeSummary() {
	renamed := func(r *remarks, last []string) (all []string) {
		r.add(last...)
		for _, message := range r.told {
			all = append(all, s.reword(message))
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
	if err := s.caller.Receive(ctx, s.checked); err != nil {
		return err
	}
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
	s.local = localWorker{
		Host:   host.Host{Store: store.New(s.scratch), Pool: par.New(threads)},
		worker: &tasks.Worker{Stdout: cmp.Or[io.Writer](s.job.Stdout, os.Stdout), Progress: s.progress.advance},
	}
	if remote {
		return s.runRemotely(ctx)
	}
	return s.runLocally(ctx)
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
	return s.writeReport(ctx)
}

func (s *session) scratchFolder() (string, error) {
	if s.scratch == "" {
		folder, err := store.MakeScratch()
		if err != nil {
			return "", fmt.Errorf("cannot make a temporary folder; set TMPDIR or give {opt:work}: %w", err)
		}
		s.scratch = folder
	}
	return s.scratch, nil
}
