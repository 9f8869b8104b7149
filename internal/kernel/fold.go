package kernel

import (
	"math"

	"github.com/spjoin/spjoin/internal/column"
)

// Op is a way to fold two vectors into one number.
type Op int

// The folds.
const (
	SumAbs     Op = iota // Σ|a−b|
	SumSquares           // Σ(a−b)²
	MaxAbs               // max|a−b|
	Dot                  // Σab
)

// Fold sets out[i] to the fold of rows left[i] and right[i], whose numbers must be finite.
//
// The result has the very bits of a float64 loop from the first number to the last, on every
// processor: the assembly puts four pairs side by side and keeps each one's order, and on bytes
// integer sums are exact in any order.
func Fold(op Op, v column.Values, left, right []int32, out []float64) {
	right, out = right[:len(left)], out[:len(left)]
	pairs, numbers := 0, 0
	if active != Portable {
		pairs, numbers = foldFast(op, v, left, right, out)
	}
	if numbers < v.Width {
		foldFrom(op, v, numbers, left[:pairs], right, out)
	}
	clear(out[pairs:])
	foldFrom(op, v, 0, left[pairs:], right[pairs:], out[pairs:])
}

// foldFrom continues the folds in out from the given number of each row.
func foldFrom(op Op, v column.Values, from int, left, right []int32, out []float64) {
	switch v.Elem {
	case column.Uint8:
		foldRows(op, v.Data, v.Width, from, left, right, out)
	case column.Float32:
		foldRows(op, column.Cast[float32](v.Data), v.Width, from, left, right, out)
	case column.Float64:
		foldRows(op, column.Cast[float64](v.Data), v.Width, from, left, right, out)
	}
}

// The float64 conversions around products forbid fusing them with the sum.
func foldRows[T column.Number](op Op, data []T, width, from int, left, right []int32, out []float64) {
	for i, row := range left {
		a := data[int(row)*width:][from:width]
		b := data[int(right[i])*width+from:][:len(a)]
		total := out[i]
		switch op {
		case SumAbs:
			for k, x := range a {
				total += math.Abs(float64(x) - float64(b[k]))
			}
		case SumSquares:
			for k, x := range a {
				d := float64(x) - float64(b[k])
				total += float64(d * d)
			}
		case MaxAbs:
			for k, x := range a {
				if d := math.Abs(float64(x) - float64(b[k])); d > total {
					total = d
				}
			}
		case Dot:
			for k, x := range a {
				total += float64(float64(x) * float64(b[k]))
			}
		}
		out[i] = total
	}
}
