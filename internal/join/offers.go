package join

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/nearest"
)

// firstRow is the earliest row with some value.
type firstRow struct {
	number int64
	row    int32
	copied bool // Whether there are more.
}

func (w *Work) noteFirstRows() {
	w.firsts = column.Make[firstRow](w.Values.Len())
	for value := range int32(len(w.firsts)) {
		row := w.rowOf(value)
		w.firsts[value] = firstRow{w.Numbers[row], row, w.merged() && len(w.copies.of(value)) > 1}
	}
}

func (w *Work) offerBoth(left, right []int32, distances []float64) {
	var wanted [verifyBatch]uint8 // A loop without branches first, so that the cache misses overlap.
	for i, distance := range distances {
		wanted[i] = w.wants(left[i], distance) | w.wants(right[i], distance)<<1
	}
	for i, distance := range distances {
		if wanted[i]&1 != 0 {
			w.offer(left[i], right[i], distance)
		}
		if wanted[i]&2 != 0 {
			w.offer(right[i], left[i], distance)
		}
	}
}

// wants is 0 if a value is sure to refuse a target at the given distance, and otherwise 1.
func (w *Work) wants(value int32, distance float64) uint8 {
	return uint8(column.One(distance <= w.Nearest.Bound(min(w.firsts[value].row, int32(w.Nearest.Len()-1)))))
}

// offer gives a target's rows to a value, if that is a query. Only the first of a query's rows is given any.
func (w *Work) offer(value, target int32, distance float64) {
	row, first := w.firsts[value].row, &w.firsts[target]
	if int(row) >= w.Nearest.Len() || distance > w.Nearest.Bound(row) || distance < w.settled || !w.allows(value, target) {
		return
	}
	if w.Nearest.Offer(row, nearest.Neighbour{Distance: distance, Number: first.number, Row: first.row}) && first.copied {
		w.offerRows(row, w.copies.of(target)[1:], distance)
	}
}

// allows reports whether two values of a search pass the work's Where.
func (w *Work) allows(a, b int32) bool {
	if w.Where == nil {
		return true
	}
	rows, distance := [2]int32{w.firsts[a].row, w.firsts[b].row}, [1]float64{}
	w.Where(rows[:1], rows[1:], distance[:])
	return !math.IsNaN(distance[0])
}

// offerRows takes others in the order of their numbers, so that after one has lost the tie the rest would too.
func (w *Work) offerRows(row int32, others []int32, distance float64) {
	for _, other := range others {
		if !w.Nearest.Offer(row, nearest.Neighbour{Distance: distance, Number: w.Numbers[other], Row: other}) {
			return
		}
	}
}

// shareWithCopies gives the other rows of each query what its first row has found.
func (w *Work) shareWithCopies(ctx context.Context) error {
	if !w.merged() {
		return nil
	}
	return w.Pool.Ranges(ctx, w.Split, 4096, func(from, to int) error {
		for value := from; value < to; value++ {
			rows := w.copies.of(int32(value))
			for _, row := range rows[1:] {
				if w.Self {
					w.offerRows(row, rows[:1], 0)
				}
				for _, n := range w.Nearest.Of(rows[0]) {
					if n.Row != row && n.Row != nearest.Gone {
						w.Nearest.Offer(row, n)
					}
				}
			}
		}
		return nil
	})
}
