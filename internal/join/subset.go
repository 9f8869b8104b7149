package join

import (
	"context"
	"slices"
)

// subset returns a work on copies of some of the values that a joiner sees, under the same threshold, and which of
// those each of its own is. It has yet to be given its Emit.
func (w *Work) subset(ctx context.Context, left, right []int32, self bool) (part *Work, values []int32, err error) {
	part = &Work{Split: len(left), Self: self, Metric: w.Metric, Threshold: w.Threshold, Pool: w.Pool, Advance: func(float64) {}}
	if len(left) == 0 {
		return part, nil, nil
	}
	values = slices.Concat(left, right)
	if w.Values.Ragged() {
		part.Values = w.Values
		values, err = part.sortByLength(ctx, values)
	} else {
		part.Values.Data = make([]byte, 0, len(values)*w.Values.Stride())
		part.Values.AppendRows(w.Values, values)
	}
	return part, values, err
}

// runSubset joins one, and counts its work as the whole's.
func (w *Work) runSubset(ctx context.Context, joiner Joiner, part *Work) error {
	if part.allPairs() == 0 {
		return nil
	}
	part.readyMeasure()
	if err := joiner.Join(ctx, part); err != nil {
		return err
	}
	counts, err := part.finish(ctx, Counts{})
	if err != nil {
		return err
	}
	return w.Verify(ctx, func(v *Verifier) { v.counts.Add(counts) })
}

func (w *Work) allPairs() float64 {
	self, cross := w.Pairs()
	return self + cross
}
