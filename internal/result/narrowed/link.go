package narrowed

import (
	"context"

	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Link implements result.Linker.
func (k Kind) Link(ctx context.Context, s result.Scheduled) (*stored.Linked, error) {
	unlimited := s
	unlimited.Limit = run.PairLimit{} // It is on the pairs that are left.
	runs, _, tally, err := unlimited.Reduced(ctx)
	if err != nil {
		return nil, err
	}
	pairs := k.nearestOf(s, s.PairsOf(ctx, sorted.ByLeft, runs...))
	if k.OneToOne && k.K > 0 {
		if runs, err = sorted.Sort(ctx, s.LinkPlace(), sorted.ByDistance, pairs); err != nil {
			return nil, err
		}
	}
	if k.OneToOne {
		pairs = oneToOne(ctx, s, runs)
	}
	left, err := s.Journal.Pass(func(note *stored.Pass) error { return keep(ctx, s, pairs, note) })
	if err != nil {
		return nil, err
	}
	tally.Pairs = left.Tally.Pairs
	if err := s.Limit.Check(tally.Pairs); err != nil {
		return nil, err
	}
	linked, err := k.LinkPairs(ctx, s, tally, s.PairsOf(ctx, sorted.ByLeft, left.Runs...)) // A lone run is read as it is, in whatever order.
	if err == nil {
		linked.Matched, linked.Histogram, linked.Examples = &left.Numbers[0], &left.Histogram, left.Examples
	}
	return linked, err
}

// keep writes the pairs that are left as one run. It also notes their tally, histogram and examples, and how many left rows they have.
func keep(ctx context.Context, s result.Scheduled, pairs result.Pairs, note *stored.Pass) error {
	matched, err := s.NewBits(s.Rows()[0])
	if err != nil {
		return err
	}
	seen := example.Collector{Span: s.Plan.HistogramSpan(s.Manifest.Job), Histogram: note.Histogram}
	kept, err := sorted.Save(ctx, s.LinkPlace(), sorted.ByLeft, func(add func(sorted.Pair) error) error {
		return pairs(func(p sorted.Pair) error {
			if matched.Add(p.Left); s.SelfJoin() {
				matched.Add(p.Right)
			}
			if e := seen.Count(p.Distance, 1); e != nil {
				*e = stored.Example{Distance: p.Distance, Rows: &[2]int64{p.Left, p.Right}}
			}
			note.Tally.Pairs++
			return add(p)
		})
	})
	note.Histogram, note.Examples = seen.Histogram, example.Spread(append(note.Examples, seen.Examples()...))
	if err == nil {
		note.Runs, note.Numbers = []stored.SortedRun{kept}, []int64{matched.Count()}
	}
	return err
}

// nearestOf takes pairs by their left rows, and passes on the first K of each.
func (k Kind) nearestOf(s result.Scheduled, candidates result.Pairs) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		row, rank := int64(-1), int64(0)
		s.Journal.HoldCounts(&row, &rank)
		return candidates(func(p sorted.Pair) error {
			if p.Left != row {
				row, rank = p.Left, 0
			}
			if rank++; rank > int64(k.K) {
				return nil
			}
			return use(p)
		})
	}
}

// oneToOne takes runs by distance, and passes on each pair of which neither row is in an earlier one that was passed on.
func oneToOne(ctx context.Context, s result.Scheduled, runs []stored.SortedRun) result.Pairs {
	return func(use func(sorted.Pair) error) error {
		rows := s.Rows()
		taken, err := s.NewBits(rows[0] + rows[1])
		if err != nil {
			return err
		}
		right := rows[0] // Where the bits of right rows begin.
		if s.SelfJoin() {
			right = 0
		}
		lost := func(p sorted.Pair) bool { return taken.Has(p.Left) || taken.Has(right+p.Right) }
		return sorted.EachBut(ctx, s.LinkPlace(), sorted.ByDistance, runs, lost, func(p sorted.Pair) error {
			if lost(p) {
				return nil
			}
			taken.Add(p.Left)
			taken.Add(right + p.Right)
			return use(p)
		})
	}
}
