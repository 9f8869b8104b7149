package partition

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
)

// Tree assigns every point of the space to one cell. Nil is a single cell.
type Tree struct {
	Dim   int     `json:"dim"`
	Cut   float64 `json:"cut"`   // Points below it go to Below.
	Cells int     `json:"cells"` // Under this node.
	Below *Tree   `json:"below,omitempty"`
	Above *Tree   `json:"above,omitempty"`
}

// Size is the number of cells.
func (t *Tree) Size() int {
	if t == nil {
		return 1
	}
	return t.Cells
}

// Cell returns the cell of a row, from 0 to Size()-1.
func (t *Tree) Cell(points Points, row int32) (cell int) {
	for t != nil {
		if points.at(row, t.Dim) < t.Cut {
			t = t.Below
		} else {
			cell, t = cell+t.Below.Size(), t.Above
		}
	}
	return cell
}

// Iterative cuts the pivots into so many cells of about equal size, or fewer where they are too
// alike to cut. Each cut is on a coordinate drawn at random, with odds that favour those on which
// the pivots lie far apart.
func Iterative(pivots Points, rows, cells int, rng *rand.Rand) *Tree {
	return grow(pivots, column.Sequence(rows), cells, func(rows []int32, below int) (int, bool) {
		odds := make([]float64, pivots.Dims)
		for dim := range odds {
			sortBy(pivots, rows, dim)
			first, last := pivots.at(rows[0], dim)/2, pivots.at(rows[len(rows)-1], dim)/2
			middle := pivots.at(rows[(below+len(rows))/2], dim)/2 - pivots.at(rows[below/2], dim)/2
			odds[dim] = max(middle, (last-first)/1024)
		}
		widest := floats.Max(odds)
		if widest == 0 {
			return 0, false
		}
		for dim, spread := range odds {
			odds[dim] = math.Pow(spread/widest, 4)
		}
		floats.CumSum(odds, odds)
		drawn := rng.Float64() * odds[len(odds)-1]
		return slices.IndexFunc(odds, func(sum float64) bool { return sum > drawn }), true
	})
}

// A chooser picks a coordinate on which the rows are not all equal, given how many should fall
// below the cut. It may reorder the rows.
type chooser func(rows []int32, below int) (dim int, ok bool)

func grow(pivots Points, rows []int32, cells int, choose chooser) *Tree {
	cells = min(cells, len(rows))
	if cells < 2 {
		return nil
	}
	half := (cells + 1) / 2
	below := len(rows) * half / cells
	dim, ok := choose(rows, below)
	if !ok {
		return nil
	}
	sortBy(pivots, rows, dim)
	below = nearestStep(pivots, rows, dim, below)
	if share := int(math.Round(float64(cells*below) / float64(len(rows)))); share < half-1 || share > half+1 {
		half = min(max(share, 1), cells-1) // Ties moved the cut far: share the cells out as the rows fell.
	}
	t := &Tree{Dim: dim, Cut: pivots.at(rows[below], dim)}
	t.Below = grow(pivots, rows[:below], half, choose)
	t.Above = grow(pivots, rows[below:], cells-t.Below.Size(), choose)
	t.Cells = t.Below.Size() + t.Above.Size()
	return t
}

func sortBy(pivots Points, rows []int32, dim int) {
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(pivots.at(a, dim), pivots.at(b, dim)) })
}

// nearestStep returns the position closest to at where the sorted rows change value.
func nearestStep(pivots Points, rows []int32, dim, at int) int {
	for distance := 0; ; distance++ {
		for _, i := range [2]int{at - distance, at + distance} {
			if i > 0 && i < len(rows) && pivots.at(rows[i-1], dim) < pivots.at(rows[i], dim) {
				return i
			}
		}
	}
}
