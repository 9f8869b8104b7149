package partition

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Pivots are points that each stand for some number of rows.
type Pivots struct {
	Points
	Weights []float64
}

// Evenly gives each point the same weight.
func Evenly(points Points) Pivots { return Pivots{points, slices.Repeat([]float64{1}, points.Len())} }

// Iterative cuts the pivots into the given number of cells of about equal weight, or fewer where they are too
// alike to cut. Each cut is on a coordinate drawn at random.
func Iterative(p Pivots, cells int, rng *rand.Rand) *Tree {
	return p.grow(column.Sequence(p.Len()), cells, func(rows []int32, share float64) (dim int) {
		for _, dim := range rng.Perm(p.Dims) {
			if p.cut(rows, dim, share) > 0 {
				return dim
			}
		}
		return 0
	})
}

// Learned is Iterative, but each cut is on the coordinate that best keeps the pivots of each label
// together: the one with the highest gain ratio.
func Learned(p Pivots, cells int, labels []int) *Tree {
	counts := make([]float64, slices.Max(labels)+1)
	entropy := func(rows []int32) (total, bits float64) {
		for _, row := range rows {
			counts[labels[row]] += p.Weights[row]
			total += p.Weights[row]
		}
		for _, row := range rows {
			bits += surprise(counts[labels[row]] / total)
			counts[labels[row]] = 0
		}
		return total, bits
	}
	return p.grow(column.Sequence(p.Len()), cells, func(rows []int32, share float64) (best int) {
		total, before := entropy(rows)
		most := math.Inf(-1)
		for dim := range p.Dims {
			at := p.cut(rows, dim, share)
			if at == 0 {
				continue
			}
			below, belowBits := entropy(rows[:at])
			above, aboveBits := entropy(rows[at:])
			gain := before - (below*belowBits+above*aboveBits)/total
			if ratio := gain / (surprise(below/total) + surprise(above/total)); ratio > most {
				best, most = dim, ratio
			}
		}
		return best
	})
}

func surprise(share float64) float64 {
	if share <= 0 {
		return 0
	}
	return -share * math.Log2(share)
}

// grow builds the tree recursively. Choose picks each cut's coordinate, given the fraction of the
// weight that should fall below the cut.
func (p Pivots) grow(rows []int32, cells int, choose func(rows []int32, share float64) int) *Tree {
	if cells = min(cells, len(rows)); cells < 2 {
		return nil
	}
	half := (cells + 1) / 2
	dim := choose(rows, float64(half)/float64(cells))
	at := p.cut(rows, dim, float64(half)/float64(cells))
	if at == 0 {
		return nil
	}
	// Where ties moved the cut, share the cells out as the weight fell.
	half = min(max(int(math.Round(float64(cells)*p.weight(rows[:at])/p.weight(rows))), 1), cells-1)
	t := &Tree{Dim: dim, Cut: p.at(rows[at], dim)}
	t.Below = p.grow(rows[:at], half, choose)
	t.Above = p.grow(rows[at:], cells-t.Below.Size(), choose)
	t.Cells = t.Below.Size() + t.Above.Size()
	return t
}

func (p Pivots) weight(rows []int32) (total float64) {
	for _, row := range rows {
		total += p.Weights[row]
	}
	return total
}

// cut sorts rows on a coordinate, and returns the index nearest to the weighted quantile share at which
// the value changes, or 0 if all values are equal. Cutting only at a change leaves neither side empty.
func (p Pivots) cut(rows []int32, dim int, share float64) (at int) {
	slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(p.at(a, dim), p.at(b, dim)) })
	want, below, nearest := share*p.weight(rows), 0.0, math.Inf(1)
	for i, row := range rows {
		if miss := math.Abs(below - want); i > 0 && p.at(rows[i-1], dim) < p.at(row, dim) && miss < nearest {
			at, nearest = i, miss
		}
		below += p.Weights[row]
	}
	return at
}
