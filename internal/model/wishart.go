package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Wishart is a distribution of positive definite matrices, each flattened into a row.
type Wishart struct {
	Degrees float64
	Scale   []float64
}

// cholesky returns the lower factor of a flattened matrix, or nil if that is not symmetric and
// positive definite.
func cholesky(row []float64) *mat.TriDense {
	side := int(math.Sqrt(float64(len(row))))
	if side < 2 || side*side != len(row) {
		return nil
	}
	for at, value := range row {
		if i, k := at/side, at%side; !(math.Abs(value-row[k*side+i]) <= 1e-6*math.Abs(value)) || math.Abs(value) > 1e150 {
			return nil
		}
	}
	var factors mat.Cholesky
	if !factors.Factorize(mat.NewSymDense(side, row)) {
		return nil
	}
	var lower mat.TriDense
	factors.LTo(&lower)
	return &lower
}

func logDeterminant(lower *mat.TriDense) (sum float64) {
	for i := range lower.RawTriangular().N {
		sum += 2 * math.Log(lower.At(i, i))
	}
	return sum
}

func newWishart(x *mat.Dense, fitted int, normal Normal) *Wishart {
	rows, _ := x.Dims()
	mean := cholesky(normal.Mean)
	if mean == nil {
		return nil
	}
	gap, side := logDeterminant(mean), float64(mean.RawTriangular().N)
	for i := range rows {
		lower := cholesky(x.RawRowView(i))
		if lower == nil {
			return nil
		}
		if i < fitted {
			gap -= logDeterminant(lower) / float64(fitted)
		}
	}
	// The scale is the mean over the degrees, which leaves one equation in the degrees.
	degrees := side - 1 + solve(minShape, greatestShape, func(spare float64) float64 {
		sum := gap
		for i := range mean.RawTriangular().N {
			sum += mathext.Digamma((spare+float64(i))/2) - math.Log((side-1+spare)/2)
		}
		return sum
	})
	w := &Wishart{Degrees: degrees, Scale: floats.ScaleTo(make([]float64, len(normal.Mean)), 1/degrees, normal.Mean)}
	if cholesky(w.Scale) == nil {
		return nil
	}
	return w
}

// bartlett is a Wishart as Bartlett decomposed it: a draw's factor is the scale's factor times a
// triangle of independent numbers, normal below the diagonal and chi on it.
type bartlett struct {
	degrees float64
	scale   *mat.TriDense
}

func (w *Wishart) ready() bartlett { return bartlett{w.Degrees, cholesky(w.Scale)} }

func (b bartlett) Draw(rng *rand.Rand, row []float64) {
	side := b.scale.RawTriangular().N
	triangle := mat.NewDense(side, side, nil)
	for i := range side {
		for k := range i {
			triangle.Set(i, k, rng.NormFloat64())
		}
		triangle.Set(i, i, math.Sqrt(distuv.ChiSquared{K: b.degrees - float64(i), Src: rng}.Rand()))
	}
	var factor mat.Dense
	factor.Mul(b.scale, triangle)
	mat.NewDense(side, side, row).Mul(&factor, factor.T())
}

func (b bartlett) rank(row []float64) float64 {
	var triangle mat.Dense
	if b.scale.SolveTo(&triangle, false, cholesky(row)) != nil {
		return 1
	}
	var s squares
	for i := range b.scale.RawTriangular().N {
		for k := range i {
			s.add(triangle.At(i, k))
		}
		s.addRank(distuv.ChiSquared{K: b.degrees - float64(i)}.CDF(min(triangle.At(i, i)*triangle.At(i, i), 1e12)))
	}
	return s.rank()
}
