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
	receipt, seen := new(stored.Reduced), newObserver(p, limit)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	next := loader(ctx, r, t.Steps[0], false)
	for i, s := range t.Steps {
		heap.Reuse(s.Bytes())
		rows, err := next()
		if err != nil {
			return nil, err
		}
		next = nil // It holds the rows, which must be garbage by the next step.
		if i+1 < len(t.Steps) {
			following := t.Steps[i+1]
			next = loader(ctx, r, following, r.Folder.Traits().Remote && following.Bytes() <= p.ReduceBudget(r.Budget).AheadBytes())
		}
		sink, err := j.Kind.NewSink(ctx, result.Step{Run: r, Step: s, Rows: rows, Data: data, Directed: !j.Distance.Properties().Symmetric})
		if err != nil {
			return nil, err
		}
		share := s.Pairs() / t.pairs()
		work, err := newWork(ctx, r, p, rows, s.Self, func(done float64) { progress(done * share) })
		if err != nil {
			return nil, err
		}
		seen.connect(ctx, work, rows, sink)
		c, err := work.Run(ctx, p.Joiner)
		if err == nil {
			err = sink.Close(receipt)
		}
		if err != nil {
			return nil, err
		}
		receipt.Add(tallyOf(c))
	}
	receipt.Pairs, receipt.Histogram, receipt.Examples = seen.pairs.Load(), seen.histogram, example.Spread(seen.examples)
	return receipt, data.Commit()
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
	}
	return all, nil
}
