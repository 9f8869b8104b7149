package tasks

import (
	"cmp"
	"context"

	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/commit"
	"github.com/spjoin/spjoin/tasks/internal/finish"
	"github.com/spjoin/spjoin/tasks/internal/fit"
	"github.com/spjoin/spjoin/tasks/internal/gather"
	mapper "github.com/spjoin/spjoin/tasks/internal/map"
	"github.com/spjoin/spjoin/tasks/internal/reduce"
	"github.com/spjoin/spjoin/tasks/internal/sample"
	"github.com/spjoin/spjoin/tasks/internal/scan"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

// stageFunctions each load a stage's inputs, call its package unless there is a receipt, and fill in the response.
var stageFunctions = map[string]func(*call, context.Context) error{
	stage.Scan:     (*call).scan,
	stage.Fit:      (*call).fit,
	stage.Sample:   (*call).sample,
	stage.Map:      (*call).mapShard,
	stage.Gather:   (*call).gather,
	stage.Schedule: (*call).schedule,
	stage.Reduce:   (*call).reduce,
	stage.Link:     (*call).link,
	stage.Finish:   (*call).finish,
	stage.Commit:   (*call).commit,
}

func (c *call) scan(ctx context.Context) error {
	if c.Job == nil {
		return fault.Invalidf("a scan request needs a job")
	}
	j, err := job.Check(*c.Job)
	if err != nil {
		return err
	}
	out, err := c.output(ctx)
	if err != nil {
		return err
	}
	r, reused, err := scan.Run(ctx, scan.Task{
		Store: c.store, Pool: c.run.Pool, Work: c.run.Folder.Location, Job: j, Output: out,
		Budget: c.Budget, WorkerMemory: c.worker.Memory, Survey: c.Survey,
	})
	if err != nil {
		return err
	}
	c.use(openRun{r, j})
	c.response.Reused, c.response.Notes, c.response.Warnings = reused, r.Manifest.Notes, r.Manifest.Warnings
	for _, table := range r.Tables {
		c.response.Columns = append(c.response.Columns, colname.Abridge(table.Columns))
	}
	return nil
}

func (c *call) fit(ctx context.Context) error {
	part, err := shard.PartOf(c.run.Manifest.Shards, c.Index, c.Part)
	if err != nil {
		return err
	}
	c.response.Share = part.Share()
	_, err = inParts(ctx, c, "", receipt.Divisible[stored.Fit]{
		Parts: part.Parts(),
		Work:  func() (*stored.Fit, error) { return fit.Run(ctx, c.run, c.job, part, c.progress) },
		Merge: func(halves []*stored.Fit) (*stored.Fit, error) { return fit.Merge(ctx, c.run, c.job, part, halves) },
	})
	return err
}

func (c *call) sample(ctx context.Context) error {
	p, err := once(ctx, c, "", func() (*stored.Plan, error) {
		fits, err := c.fits(ctx)
		if err != nil {
			return nil, err
		}
		return sample.Run(ctx, c.run, c.job, fits)
	})
	if err == nil {
		c.response.Expected, c.response.Warnings = new(Count(p.Expected)), p.Warnings
	}
	return err
}

func (c *call) mapShard(ctx context.Context) error {
	part, err := shard.PartOf(c.run.Manifest.Shards, c.Index, c.Part)
	if err != nil {
		return err
	}
	p, err := c.documents.loadPlan(ctx)
	if err != nil {
		return err
	}
	c.response.Share = part.Share()
	_, err = inParts(ctx, c, p.ID, receipt.Divisible[stored.Mapped]{
		Parts: part.Parts(),
		Work:  func() (*stored.Mapped, error) { return mapper.Run(ctx, c.run, c.job, p, part, c.progress) },
		Merge: mapper.Merge,
	})
	return err
}

func (c *call) gather(ctx context.Context) error {
	p, err := c.documents.loadPlan(ctx)
	if err != nil {
		return err
	}
	c.response.Share = 1 / float64(p.Gatherers)
	_, err = once(ctx, c, p.ID, func() (*stored.Mapped, error) { return gather.Run(ctx, c.run, p.ID, c.Index) })
	return err
}

func (c *call) schedule(ctx context.Context) error {
	p, err := c.documents.loadPlan(ctx)
	if err != nil {
		return err
	}
	c.documents.schedule, err = once(ctx, c, p.ID, func() (*stored.Schedule, error) { return schedule.Run(ctx, c.run, c.job, p) })
	return err
}

func (c *call) reduce(ctx context.Context) error {
	s, err := c.documents.loadSchedule(ctx)
	if err != nil {
		return err
	}
	t, err := reduce.TaskOf(c.run, s, c.Index, c.Part)
	if err != nil {
		return err
	}
	p, err := c.documents.loadPlan(ctx)
	if err != nil {
		return err
	}
	c.response.Share = t.Share
	reduced, err := inParts(ctx, c, s.ID, receipt.Divisible[stored.Reduced]{
		Parts: t.Parts(),
		Split: !t.Suits(p, c.run.Budget, c.worker.Memory),
		Work:  func() (*stored.Reduced, error) { return reduce.Run(ctx, c.run, c.job, p, t, c.limit(), c.progress) },
		Merge: reduce.Merge,
	})
	if err == nil && !c.job.Kind.Traits().Selects && len(c.Part) == 0 {
		c.response.Pairs = reduced.Pairs
	}
	return err
}

func (c *call) link(ctx context.Context) error {
	s, err := c.scheduled(ctx)
	if err != nil {
		return err
	}
	_, err = once(ctx, c, s.Schedule.ID, func() (*stored.Linked, error) { return result.Link(ctx, c.job.Kind.(result.Linker), s) })
	return err
}

func (c *call) finish(ctx context.Context) error {
	s, err := c.scheduled(ctx)
	if err != nil {
		return err
	}
	c.response.Share = 1 / float64(len(s.Schedule.Finish))
	_, err = once(ctx, c, s.Schedule.ID, func() (*stored.Finished, error) {
		defer c.progress(1)
		return finish.Run(ctx, c.job.Kind, result.Task{Scheduled: s, Index: c.Index})
	})
	return err
}

func (c *call) commit(ctx context.Context) error {
	out, err := c.output(ctx)
	if err != nil {
		return err
	}
	s, err := c.documents.loadSchedule(ctx)
	if err != nil {
		return err
	}
	o, err := commit.Run(ctx, result.Scheduled{Run: c.run, Schedule: s, Limit: c.limit()}, c.job, out, c.worker.Stdout, c.progress)
	c.response.Reused = o.Reused
	c.response.Totals = &Totals{
		Rows: s.Rows, Absent: o.Read.Absent, Bad: o.Read.Bad, FirstBad: o.Read.FirstBad, AbsentIn: o.Read.AbsentIn, Emptied: o.Read.Emptied, Cells: len(s.Cells),
		Pairs: o.Pairs, Verifications: o.Counts.Measured, ResultRows: o.Rows, Notes: c.run.Manifest.Notes, Warnings: o.Warnings,
	}
	return err
}

func once[T stored.Document, P receipt.Stamped[T]](ctx context.Context, c *call, basis string, work func() (*T, error)) (done *T, err error) {
	done, c.response.Reused, err = receipt.Once[T, P](ctx, receipt.Source{Folder: c.run.Folder, Basis: basis}, runfolder.Name[T](c.receipt), work)
	return done, err
}

func inParts[T stored.Document, P receipt.Stamped[T]](ctx context.Context, c *call, basis string, d receipt.Divisible[T]) (done *T, err error) {
	d.Depth, d.Split, d.MaySplitElsewhere = len(c.Part), d.Split || c.Split, c.run.Budget.Distributed
	done, c.response.Reused, err = receipt.InParts[T, P](ctx, receipt.Source{Folder: c.run.Folder, Basis: basis}, runfolder.Name[T](c.receipt), d)
	return done, err
}

func (c *call) fits(ctx context.Context) ([]*stored.Fit, error) {
	fits, err := runfolder.LoadAll(ctx, c.run.Folder, c.run.Readers(), len(c.run.Manifest.Shards), runfolder.FitName)
	return fits, receipt.Needed(err)
}

func (c *call) scheduled(ctx context.Context) (s result.Scheduled, err error) {
	s = result.Scheduled{Run: c.run, Limit: c.limit()}
	if s.Schedule, err = c.documents.loadSchedule(ctx); err == nil {
		s.Plan, err = c.documents.storedPlan(ctx)
	}
	return s, err
}

// output returns the request's, and begins to look whether it exists.
func (c *call) output(ctx context.Context) (destination.Output, error) {
	out, err := destination.Open(c.store, destination.Options(*cmp.Or(c.Output, new(Output))))
	if err == nil {
		c.store.ExpectStat(ctx, out.Marker())
	}
	return out, err
}

func (c *call) limit() run.PairLimit { return run.PairLimit{Max: c.MaxPairs} }

// progress implements run.Progress.
func (c *call) progress(fraction float64) {
	if c.worker.Progress != nil {
		c.worker.Progress(fraction * c.response.Share)
	}
}
