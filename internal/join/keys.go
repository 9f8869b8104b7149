package join

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// fewPairs is the most pairs in a block for which brute force is used instead of the joiner.
const fewPairs = 4096

// keyGroup is one block: the rows that share a key, in ascending order.
type keyGroup struct {
	rows  []int32
	split int
}

// runByKey joins each key's rows apart from the others.
func (w *Work) runByKey(ctx context.Context, joiner Joiner) (Counts, error) {
	n := w.Keys.Len()
	firsts, err := (&Work{Values: w.Keys, Split: n, Pool: w.Pool}).firstEqual(ctx)
	w.Keys = column.Values{}
	if err != nil {
		return Counts{}, err
	}
	if slices.Max(firsts) == 0 {
		return w.Run(ctx, joiner)
	}
	order, starts := make([]int32, n), make([]int32, n+1)
	column.Bucket(firsts, starts, func(row int, at int32) { order[at] = int32(row) })
	var small, large []keyGroup
	wanted := 0
	for key := range n {
		g := keyGroup{rows: order[starts[key]:starts[key+1]]}
		g.split, _ = slices.BinarySearch(g.rows, int32(w.Split))
		pairs := g.split * (len(g.rows) - g.split)
		if w.Self {
			pairs += g.split * (g.split - 1) / 2
		}
		if pairs > fewPairs {
			large = append(large, g)
		} else if pairs > 0 {
			small = append(small, g)
		}
		wanted += min(pairs, 1) * len(g.rows)
	}
	if wanted == 0 {
		w.Advance(1)
	}
	const smallAtOnce = 512
	counts := make([]Counts, len(large)+(len(small)+smallAtOnce-1)/smallAtOnce)
	err = w.Pool.For(ctx, len(counts), func(i int) (err error) {
		if i < len(large) {
			counts[i], err = w.gather(large[i].rows, large[i].split, wanted).Run(ctx, joiner)
		} else {
			from := (i - len(large)) * smallAtOnce
			counts[i], err = w.measureGroups(ctx, small[from:min(from+smallAtOnce, len(small))], wanted)
		}
		return err
	})
	var total Counts
	for _, c := range counts {
		total.Add(c)
	}
	return total, err
}

// gather returns a Work on a copy of the given rows. It reports its progress as len(rows)/of of w's.
func (w *Work) gather(rows []int32, split, of int) *Work {
	part := &Work{
		Split: split, Self: w.Self, Metric: w.Metric, Threshold: w.Threshold, Pool: w.Pool,
		Emit: w.Emit, Many: w.Many, Clique: w.Clique, Nearest: w.Nearest, Where: w.Where, Numbers: w.Numbers, Direction: w.Direction, SampleScale: w.SampleScale, origin: slices.Clone(rows),
		Advance: func(share float64) { w.Advance(share * float64(len(rows)) / float64(of)) },
	}
	part.Values.AppendRows(w.Values, rows)
	w.trace(part.origin)
	return part
}

// measureGroups measures every wanted pair of each group.
func (w *Work) measureGroups(ctx context.Context, groups []keyGroup, of int) (counts Counts, err error) {
	var rows []int32
	for _, g := range groups {
		rows = append(rows, g.rows...)
	}
	part := w.gather(rows, 0, of)
	defer part.Advance(1)
	if part.Values, err = w.Metric.Unpack(ctx, w.Pool, part.Values); err != nil {
		return counts, err
	}
	part.copies = &copies{rows: part.origin}
	part.readyMeasure()
	err = part.Verify(ctx, func(v *Verifier) {
		first := 0
		for _, g := range groups {
			for a := range g.split {
				b := g.split
				if w.Self {
					b = a + 1
				}
				for counts.Compared += int64(len(g.rows) - b); b < len(g.rows); b++ {
					v.Add(int32(first+a), int32(first+b))
				}
			}
			first += len(g.rows)
		}
	})
	counts.Wanted, counts.Distinct = float64(counts.Compared), float64(counts.Compared)
	if err != nil {
		return counts, err
	}
	return part.finish(ctx, counts)
}
