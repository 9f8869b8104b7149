package metric

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Cosine is 1 − a·b ÷ √((a·a)(b·b)), kept within 0 to 2. Taking one root of the product puts equal
// vectors at exactly 0.
type Cosine struct {
	Plain
	unbounded
}

// Shape implements Metric.
func (Cosine) Shape() column.Shape { return column.Vector }

// Properties implements Metric.
func (m Cosine) Properties() Properties {
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m, Angular: true}
}

// Prepare implements Metric. Zero vectors have no distance. A float64 vector whose squares would
// underflow or overflow is scaled by a power of two, which changes no angle.
func (Cosine) Prepare(b *column.Batch) {
	dropNonFinite(b)
	squares := SquaredLengths(b.Values, column.Sequence(len(b.Rows)))
	b.Sift(func(i int) column.Verdict {
		if safe(squares[i]) || b.Values.Elem == column.Float64 && rescale(column.Cast[float64](b.Values.Row(i))) {
			return column.Keep
		}
		return column.Absent
	})
}

// rescale brings the largest number near 1, and reports whether there is one that is not zero.
func rescale(row []float64) bool {
	largest := 0.0
	for _, x := range row {
		largest = max(largest, math.Abs(x))
	}
	_, exponent := math.Frexp(largest)
	for k, x := range row {
		row[k] = math.Ldexp(x, -exponent)
	}
	return largest > 0
}

// Bounds implements Triangle, in the space of unit vectors under l2.
func (Cosine) Bounds(distance float64, width int) (lo, hi float64) {
	return math.Sqrt(2 * max(distance-roundoff(width), 0)), math.Sqrt(2 * (distance + roundoff(width)))
}

// Features implements Vectors: only directions count, so they are unit vectors.
func (Cosine) Features(v column.Values) *mat.Dense {
	features := Minkowski{}.Features(v)
	for i, squares := range SquaredLengths(v, column.Sequence(v.Len())) {
		floats.Scale(1/math.Sqrt(squares), features.RawRowView(i))
	}
	return features
}

// Measure implements Metric. It takes a vector's length when that is first in a pair, which most never are.
func (Cosine) Measure(v column.Values, _ float64) Measure {
	known := make([]atomic.Uint64, v.Len()) // The bits of each squared length, or 0.
	squares := func(row int32) float64 { return math.Float64frombits(known[row].Load()) }
	return func(left, right []int32, out []float64) {
		var unknown []int32
		for _, side := range [2][]int32{left, right[:len(left)]} {
			for i, row := range side {
				if squares(row) == 0 && (i == 0 || row != side[i-1]) {
					unknown = append(unknown, row)
				}
			}
		}
		slices.Sort(unknown)
		unknown = slices.Compact(unknown)
		for i, own := range SquaredLengths(v, unknown) {
			known[unknown[i]].Store(math.Float64bits(own))
		}
		kernel.Fold(kernel.Dot, v, left, right, out)
		for i, row := range left {
			out[i] = min(max(1-out[i]/math.Sqrt(squares(row)*squares(right[i])), 0), 2)
		}
	}
}

// SquaredLengths returns each chosen vector's dot product with itself.
func SquaredLengths(v column.Values, rows []int32) []float64 {
	squares := make([]float64, len(rows))
	kernel.Fold(kernel.Dot, v, rows, rows, squares)
	return squares
}
