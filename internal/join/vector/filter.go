package vector

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// filter is a linear map onto axes, the most discriminating first. The Norm of a mapped difference, on all
// axes or on any prefix of them, is at most Stretch times its true norm. It has either Columns or Weights.
type filter struct {
	Norm    kernel.Norm
	Width   int
	Axes    int // A multiple of kernel.Chunk; the padding axes are zero.
	Stretch float64
	Columns []int32 // The coordinate that each axis is.
	Weights []byte  // For each axis, float32 weights of the leading coordinates.
	Fine    bool    // Whether it is swept span by span, as in fine.go.
}

// exponent is the p of a kernel norm.
func exponent(norm kernel.Norm) float64 { return [...]float64{1, 2, math.Inf(1)}[norm] }

// holder returns c such that norm(x) ≤ c·‖x‖ₚ for any x of n numbers (Hölder's inequality), with slack for rounding.
func holder(norm kernel.Norm, p float64, n int) float64 {
	return math.Pow(float64(n), max(1/exponent(norm)-1/p, 0)) * (1 + 1e-9)
}

func chunked(axes int) int { return (axes + kernel.Chunk - 1) / kernel.Chunk * kernel.Chunk }

// depth is how many leading coordinates the filter reads.
func (f filter) depth() int {
	if f.Weights == nil {
		return f.Width
	}
	return len(f.Weights) / 4 / f.Axes
}

func (f filter) axis(i int) []float32 {
	return column.Cast[float32](f.Weights)[i*f.depth():][:f.depth()]
}

// denseAxis writes out an axis as one weight for each coordinate.
func (f filter) denseAxis(axis int, weights []float64) {
	clear(weights)
	if f.Weights != nil {
		column.Convert(weights, f.axis(axis))
	} else if axis < len(f.Columns) {
		weights[f.Columns[axis]] = 1
	}
}

// gain is the Norm of the axes' Euclidean lengths. It bounds the Norm of the image of a vector of length 1.
func (f filter) gain() float64 {
	lengths, weights := make([]float64, f.Axes), make([]float64, f.depth())
	for axis := range lengths {
		lengths[axis] = 1
		if f.Weights != nil {
			f.denseAxis(axis, weights)
			lengths[axis] = math.Sqrt(floats.Dot(weights, weights))
		}
	}
	return floats.Norm(lengths, exponent(f.Norm))
}

func (f filter) prefix(axes int) filter {
	if f.Weights != nil {
		f.Weights = f.Weights[:4*axes*f.depth()]
	}
	f.Axes, f.Columns = axes, f.Columns[:min(axes, len(f.Columns))]
	return f
}

func weighted(norm kernel.Norm, width int, axes *mat.Dense, stretch float64) filter {
	n, depth := axes.Dims()
	weights := make([]float32, chunked(n)*depth)
	column.Convert(weights, axes.RawMatrix().Data)
	return filter{Norm: norm, Width: width, Axes: chunked(n), Stretch: stretch, Weights: column.Cast[byte](weights)}
}

func descending(values []float64) []int32 {
	order := column.Sequence(len(values))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(values[b], values[a]) })
	return order
}

// selection takes at most n coordinates as they are, the most spread out first.
func selection(norm kernel.Norm, p float64, deviation []float64, n int) filter {
	columns := descending(deviation)[:min(n, len(deviation))]
	return filter{
		Norm: norm, Width: len(deviation), Axes: chunked(len(columns)), Columns: columns,
		Stretch: holder(norm, p, len(columns)),
	}
}

// principal takes about the n leading principal axes, by orthogonal iteration: a fraction of the
// cost of an eigendecomposition, and only their being orthonormal matters to the result.
func principal(p float64, width int, covariance *mat.SymDense, n int) filter {
	depth := covariance.SymmetricDim()
	n = min(n, depth)
	operator := kernel.NewMatrix(depth, depth, func(i, k int) float32 {
		if i == k {
			return float32(covariance.At(i, k) + 1e-5) // Keeps the axes independent when the data is not.
		}
		return float32(covariance.At(i, k))
	})
	stride, rng := operator.Columns(), rand.New(rand.NewPCG(1, 1))
	axes, once, twice := mat.NewDense(n, depth, nil), make([]float32, n*stride), make([]float32, n*stride)
	for i := range twice {
		twice[i] = rng.Float32() - 0.5
	}
	for range 3 {
		operator.Multiply(once, twice, n, stride)
		operator.Multiply(twice, once, n, stride)
		for i := range n {
			axis := axes.RawRowView(i)
			column.Convert(axis, twice[i*stride:][:depth])
			orthonormalise(axes, i)
			column.Convert(twice[i*stride:], axis)
		}
	}
	for i := range n {
		column.Convert(axes.RawRowView(i), twice[i*stride:][:depth]) // Judge them as they are stored.
	}
	return weighted(kernel.L2, width, axes, operatorNorm(axes)*holder(kernel.L2, p, depth))
}

// orthonormalise makes row i a unit vector at right angles to those before, or else zero.
func orthonormalise(axes *mat.Dense, i int) {
	axis := axes.RawRowView(i)
	before := floats.Dot(axis, axis)
	for k := range i {
		floats.AddScaled(axis, -floats.Dot(axis, axes.RawRowView(k)), axes.RawRowView(k))
	}
	if after := floats.Dot(axis, axis); after > before*1e-22 {
		floats.Scale(1/math.Sqrt(after), axis)
	} else {
		clear(axis)
	}
}

// operatorNorm bounds how much the rows can lengthen a vector, by Gershgorin's theorem on their products.
func operatorNorm(axes *mat.Dense) float64 {
	n, _ := axes.Dims()
	sums := make([]float64, n)
	for i := range n {
		for k := range i + 1 {
			product := math.Abs(floats.Dot(axes.RawRowView(i), axes.RawRowView(k)))
			sums[i] += product
			if k != i {
				sums[k] += product
			}
		}
	}
	return math.Sqrt(floats.Max(sums)) + 1e-9
}
