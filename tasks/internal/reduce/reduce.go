// Package reduce is the stage that joins rows. A task loads the rows of one step after another, finds their
// pairs, and hands those to the kind of result.
package reduce

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/matchrate"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Run does a task.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, t Task, limit run.PairLimit, progress run.Progress) (*stored.Reduced, error) {
	if t.search {
		return runSearch(ctx, r, j, p, t, progress)
	}
	traits := j.Kind.Traits()
	data := r.Folder.NewData(ctx, runfolder.PairsFolder, t.Index, traits.Extension)
	defer data.Abort()
	if traits.Selects { // The limit is on the pairs that are left in the end.
		limit = run.PairLimit{}
	}
	jr := &joiner{run: r, plan: p, data: data, seen: newObserver(r, p, limit), progress: progress}
	var err error
	if t.stream == nil {
		err = jr.joinStored(ctx, t)
	} else {
		err = t.eachStreamed(ctx, r, p, &jr.receipt, func(s step.Step, share float64) error {
			heap.Reuse(s.Bytes())
			rows, err := s.Load(ctx, r)
			if err != nil {
				return err
			}
			return jr.join(ctx, s, rows, share)
		})
	}
	if err != nil {
		return nil, err
	}
	jr.receipt.Pairs, jr.receipt.Histogram, jr.receipt.Examples = jr.seen.pairs.Load(), jr.seen.Histogram, jr.seen.Examples()
	jr.receipt.Matched = jr.seen.matched
	return &jr.receipt, data.Commit()
}

// joiner finds all pairs of a task's steps.
type joiner struct {
	run      run.Run
	plan     *plan.Plan
	data     *runfolder.DataWriter
	seen     *observer
	progress run.Progress
	receipt  stored.Reduced
}

func (j *joiner) joinStored(ctx context.Context, t Task) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r := j.run
	next := loader(ctx, r, t.Steps[0], false)
	for i, s := range t.Steps {
		heap.Reuse(s.Bytes())
		rows, err := next()
		if err != nil {
			return err
		}
		next = nil // It holds the rows, which must be garbage by the next step.
		if i+1 < len(t.Steps) {
			following := t.Steps[i+1]
			next = loader(ctx, r, following, r.Folder.Traits().Remote && following.Bytes() <= j.plan.ReduceBudget(r.Budget).AheadBytes())
		}
		if err := j.join(ctx, s, rows, s.Pairs()/t.pairs()); err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) join(ctx context.Context, s step.Step, rows *step.Rows, share float64) error {
	job := j.plan.Job
	sink, err := job.Kind.NewSink(ctx, result.Step{Run: j.run, Step: s, Rows: rows, Data: j.data, Directed: !job.Distance.Properties().Symmetric})
	if err != nil {
		return err
	}
	work, err := newWork(ctx, j.run, j.plan, rows, s.Self, func(done float64) { j.progress(done * share) })
	if err != nil {
		return err
	}
	marks := j.seen.connect(ctx, work, rows, sink)
	c, err := work.Run(ctx, j.plan.Joiner)
	if err != nil {
		return err
	}
	j.seen.noteMatched(marks.Numbers)
	j.receipt.Add(tallyOf(c))
	return sink.Close(&j.receipt)
}

func newWork(ctx context.Context, r run.Run, p *plan.Plan, rows *step.Rows, self bool, advance func(float64)) (*join.Work, error) {
	w, err := p.Job.NewWork(ctx, r.Pool, rows.Cells)
	if err != nil {
		return nil, err
	}
	w.Values, w.Keys, w.Numbers, w.Split, w.Self = rows.Values, rows.Keys, rows.Numbers, rows.Split, self
	w.Direction, w.Advance = p.Job.Direction(), advance
	return w, nil
}

func tallyOf(c join.Counts) stored.Tally {
	return stored.Tally{Counts: stored.Counts{Wanted: c.Wanted, Distinct: c.Distinct, Compared: c.Compared, Measured: c.Measured}}
}

// loader returns a function that loads a step's rows. With early it begins at once.
func loader(ctx context.Context, r run.Run, s step.Step, early bool) func() (*step.Rows, error) {
	load := sync.OnceValues(func() (_ *step.Rows, err error) {
		defer fault.Recover(&err)
		return s.Load(ctx, r)
	})
	if early {
		go func() { _, _ = load() }()
	}
	return load
}

// Merge makes the receipt of a task from those of its parts.
func Merge(parts []*stored.Reduced) (*stored.Reduced, error) {
	all := new(stored.Reduced)
	for _, r := range parts {
		all.Add(r.Tally)
		floats.Add(all.Histogram[:], r.Histogram[:])
		all.Examples = example.Spread(append(all.Examples, r.Examples...))
		all.Files = append(all.Files, r.Files...)
		all.Numbers = append(all.Numbers, r.Numbers...)
		all.Nearest = append(all.Nearest, r.Nearest...)
		all.Runs = append(all.Runs, r.Runs...)
		(*matchrate.Sample)(&all.Matched).Merge(r.Matched)
	}
	return all, nil
}
