package vector

import (
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
)

// keyed is a point with its value on one axis.
type keyed[T float32 | float64] struct {
	key   T
	point int32
}

// medianOrder sorts points as the leaves of a k-d tree, each node of which halves its points. Unlike order it works
// on the coordinates themselves, so it tells rows apart at every scale.
type medianOrder[T float32 | float64] struct {
	points       []T
	stride, axes int
	leaf         int // The most points in one.
}

// sorted returns the points from from to to-1.
func (o medianOrder[T]) sorted(ctx context.Context, pool *par.Pool, from, to int32) ([]int32, error) {
	items := make([]keyed[T], to-from)
	for i := range items {
		items[i].point = from + int32(i)
	}
	err := o.sort(ctx, pool, items)
	points := make([]int32, len(items))
	for i, item := range items {
		points[i] = item.point
	}
	return points, err
}

func (o medianOrder[T]) sort(ctx context.Context, pool *par.Pool, items []keyed[T]) error {
	if len(items) <= o.leaf {
		return nil
	}
	axis, half := o.widestAxis(items), len(items)/2
	for i := range items {
		items[i].key = o.points[int(items[i].point)*o.stride+axis]
	}
	selectNth(items, half)
	if len(items) > panelRows {
		halves := [2][]keyed[T]{items[:half], items[half:]}
		return pool.For(ctx, 2, func(i int) error { return o.sort(ctx, pool, halves[i]) })
	}
	_ = o.sort(ctx, pool, items[:half]) // Below a panel nothing forks, and so nothing fails.
	return o.sort(ctx, pool, items[half:])
}

// widestAxis returns the one on which an evenly spaced sample of the points differs most.
func (o medianOrder[T]) widestAxis(items []keyed[T]) (widest int) {
	var spreads [leadingAxes]T
	step, last := max(len(items)/64, 2), o.points[int(items[len(items)-1].point)*o.stride:][:o.axes]
	for i := 0; i < len(items); i += step {
		point := o.points[int(items[i*7%len(items)].point)*o.stride:][:o.axes]
		for axis, x := range point {
			spreads[axis] += max(x-last[axis], last[axis]-x)
		}
		last = point
	}
	for axis, spread := range spreads[:o.axes] {
		if spread > spreads[widest] {
			widest = axis
		}
	}
	return widest
}

// selectNth moves the n items with the lowest keys to the front. It is quickselect, with no branch on a key.
func selectNth[T float32 | float64](items []keyed[T], n int) {
	for seed := uint64(len(items)); n > 0 && n < len(items); {
		seed = seed*6364136223846793005 + 1442695040888963407
		a, b, c := items[(seed>>33)%uint64(len(items))].key, items[len(items)/2].key, items[n].key
		pivot, below := max(min(a, b), min(max(a, b), c)), 0
		for i, item := range items {
			items[i], items[below] = items[below], item
			below += column.One(item.key < pivot)
		}
		if n <= below {
			items = items[:below]
			continue
		}
		if below == 0 { // The pivot is the least, so take off all that equal it.
			for i, item := range items {
				items[i], items[below] = items[below], item
				below += 1 - column.One(item.key > pivot)
			}
		}
		items, n = items[below:], n-below
	}
}
