package vector

import (
	"context"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// boxAxes is how many leading axes tiles are sorted by and have boxes on. A tile comes of only a dozen or so
// cuts, so boxes on more axes rule out hardly more rows, at twice the cost. Every filter has this many.
const boxAxes = kernel.Chunk

// entry is a point with its leading codes.
type entry struct {
	codes [boxAxes]byte
	point int32
}

// order sorts entries as the leaves of a k-d tree, so that each run of 64 is a compact tile, and
// each run of 64 tiles a compact panel. Spare is as long as entries.
func order(ctx context.Context, pool *par.Pool, entries, spare []entry) error {
	if len(entries) <= kernel.Lanes {
		return nil
	}
	unit := kernel.Lanes
	if len(entries) > panelRows {
		unit = panelRows
	}
	half := (len(entries) + unit - 1) / unit / 2 * unit
	sortBy(entries, spare, widestAxis(entries))
	side := func(i int) error {
		if i == 0 {
			return order(ctx, pool, entries[:half], spare[:half])
		}
		return order(ctx, pool, entries[half:], spare[half:])
	}
	if len(entries) > panelRows {
		return pool.For(ctx, 2, side)
	}
	_ = side(0) // Below a panel nothing forks, and so nothing fails.
	return side(1)
}

// widestAxis returns the axis with the most variance in an evenly spaced sample.
func widestAxis(entries []entry) (widest int) {
	var sums, squares [boxAxes]int32
	n, step := 0, max(len(entries)/128, 3)
	for i := 0; i < len(entries); i, n = i+step, n+1 {
		for axis, code := range &entries[i].codes {
			sums[axis] += int32(code)
			squares[axis] += int32(code) * int32(code)
		}
	}
	var most int64
	for axis, sum := range sums {
		if spread := int64(n)*int64(squares[axis]) - int64(sum)*int64(sum); spread > most {
			widest, most = axis, spread
		}
	}
	return widest
}

// sortBy is a counting sort on one axis.
func sortBy(entries, spare []entry, axis int) {
	axis &= boxAxes - 1
	var starts [256]int32
	for i := range entries {
		starts[entries[i].codes[axis]]++
	}
	var total int32
	for code, count := range &starts {
		starts[code], total = total, total+count
	}
	for i := range entries {
		code := entries[i].codes[axis]
		spare[starts[code]] = entries[i]
		starts[code]++
	}
	copy(entries, spare)
}
