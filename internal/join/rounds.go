package join

import (
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Rounds searches by joins at rising radii. A query is done once its bound is within the last radius, so
// the wide and slow joins are of few queries.
type Rounds struct {
	Open  []int32 // The queries that are not done, in order.
	Share float64 // Of the work, that is left.
	work  *Work
}

// Rounds begins them, with every query open.
func (w *Work) Rounds() *Rounds { return &Rounds{Open: column.Sequence(w.Split), Share: 1, work: w} }

// Widest is the largest bound of an open query. A round at that radius is the last.
func (r *Rounds) Widest() (widest float64) {
	for _, query := range r.Open {
		widest = max(widest, r.work.Bound(query))
	}
	return widest
}

// Join does a round, with a joiner whose threshold is the radius.
func (r *Rounds) Join(ctx context.Context, radius float64, joiner Joiner) error {
	const portion = 0.25 // Of the share that is left. How many rounds will follow is not known.
	w, share := r.work, r.Share*portion
	round, values, err := w.subset(ctx, r.Open, r.otherTargets(), w.Self)
	if err != nil {
		return err
	}
	round.Threshold, round.copies = radius, &copies{rows: values}
	round.Advance = func(done float64) { w.Advance(done * share) }
	round.Emit = func(left, right []int32, distances []float64) error {
		w.offerBoth(left, right, distances)
		return nil
	}
	if err := w.runSubset(ctx, joiner, round); err != nil {
		return err
	}
	w.settled, r.Share = math.Nextafter(radius, math.Inf(1)), r.Share-share
	r.Open = slices.DeleteFunc(r.Open, func(query int32) bool { return w.Bound(query) <= radius })
	return nil
}

// otherTargets returns those that are not open queries.
func (r *Rounds) otherTargets() []int32 {
	from, to := r.work.Targets()
	targets, open := make([]int32, 0, to-from), r.Open
	for target := from; target < to; target++ {
		if len(open) > 0 && open[0] == target {
			open = open[1:]
		} else {
			targets = append(targets, target)
		}
	}
	return targets
}
