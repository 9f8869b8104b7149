package metric

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Minkowski is (Σ|a−b|^P)^(1/P), summed from the first number to the last, for P from 1 to +Inf.
type Minkowski struct {
	Plain
	unbounded
	P float64
}

// Sums between these bounds have lost nothing that matters to underflow or overflow. Outside them
// the vectors are scaled first, as in math.Hypot.
const minSafe, greatestSafe = 0x1p-480, 0x1p480

func safe(sum float64) bool { return sum >= minSafe && sum <= greatestSafe }

// Shape implements Metric.
func (Minkowski) Shape() column.Shape { return column.Vector }

// Properties implements Metric.
func (m Minkowski) Properties() Properties {
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m}
}

// Prepare implements Metric.
func (Minkowski) Prepare(b *column.Batch) { dropNonFinite(b) }

// Bounds implements Triangle.
func (Minkowski) Bounds(distance float64, width int) (lo, hi float64) {
	const subnormal = 0x1p-1070
	return min(distance, math.MaxFloat64)*(1-roundoff(width)) - subnormal, distance*(1+roundoff(width)) + subnormal
}

// Features implements Vectors: vectors are fitted as they are.
func (Minkowski) Features(v column.Values) *mat.Dense {
	features := mat.NewDense(v.Len(), v.Width, nil)
	column.Of(features.RawMatrix().Data, v.Width).CopyAt(0, v)
	return features
}

// Measure implements Metric.
func (m Minkowski) Measure(v column.Values, cutoff float64) Measure {
	switch m.P {
	case 1:
		return func(left, right []int32, out []float64) { kernel.Fold(kernel.SumAbs, v, left, right, out) }
	case 2:
		return func(left, right []int32, out []float64) { euclidean(v, left, right, out) }
	case math.Inf(1):
		return func(left, right []int32, out []float64) { kernel.Fold(kernel.MaxAbs, v, left, right, out) }
	}
	_, beyond := m.Bounds(cutoff, v.Width)
	limit, table := max(power(beyond, m.P), minSafe), newPowerTable(m.P)
	return func(left, right []int32, out []float64) {
		a, b := make([]float64, v.Width), make([]float64, v.Width)
		for i, row := range left {
			out[i] = m.general(table, v.Float64s(int(row), a), v.Float64s(int(right[i]), b), limit)
		}
	}
}

func euclidean(v column.Values, left, right []int32, out []float64) {
	kernel.Fold(kernel.SumSquares, v, left, right, out)
	var rows []float64
	for i, sum := range out[:len(left)] {
		// Only float64 numbers can square to something unsafe, so in narrower types zero is zero.
		if v.Elem != column.Float64 || safe(sum) {
			out[i] = math.Sqrt(sum)
			continue
		}
		if rows == nil {
			rows = make([]float64, 2*v.Width)
		}
		out[i] = Minkowski{P: 2}.scaled(v.Float64s(int(left[i]), rows), v.Float64s(int(right[i]), rows[v.Width:]))
	}
}

// general gives up, with infinity, if the sum is sure to be past limit.
func (m Minkowski) general(table *powerTable, a, b []float64, limit float64) float64 {
	least, sum := 0.0, 0.0
	for k, x := range a {
		least += table.atLeast(math.Abs(x - b[k]))
	}
	if least > limit {
		return math.Inf(1)
	}
	for k, x := range a {
		sum += table.power(math.Abs(x - b[k]))
	}
	if !safe(sum) {
		return m.scaled(a, b)
	}
	return root(sum, m.P)
}

// scaled divides the differences by the largest of them.
func (m Minkowski) scaled(a, b []float64) float64 {
	largest := 0.0
	for k, x := range a {
		largest = max(largest, math.Abs(x-b[k]))
	}
	if largest == 0 || math.IsInf(largest, 1) {
		return largest
	}
	sum := 0.0
	for k, x := range a {
		sum += power(math.Abs(x-b[k])/largest, m.P)
	}
	return largest * root(sum, m.P)
}
