// Package model estimates the distribution of a shard's rows.
package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/kernel"
)

// Normal is a multivariate normal distribution. Keeping scales apart from correlations lets it
// describe numbers whose squares would overflow.
type Normal struct {
	Mean      []float64
	Deviation []float64

	// Correlation[i] holds coordinate i's correlation with each earlier one. It is empty when the
	// coordinates are taken to be independent.
	Correlation [][]float32
}

// NewNormal returns the maximum-likelihood normal for the rows of x, with or without correlations.
func NewNormal(x *mat.Dense, correlated bool) Normal {
	rows, width := x.Dims()
	n := Normal{Mean: make([]float64, width), Deviation: make([]float64, width)}

	// Work in units of each coordinate's largest magnitude.
	unit := make([]float64, width)
	for i := range rows {
		for k, value := range x.RawRowView(i) {
			if size := math.Abs(value); size > unit[k] {
				unit[k] = size
			}
		}
	}
	floats.AddConst(0x1p-1022, unit)
	scaled := mat.NewDense(rows, width, nil)
	for i := range rows {
		floats.Add(n.Mean, floats.DivTo(scaled.RawRowView(i), x.RawRowView(i), unit))
	}
	for k := range n.Mean {
		n.Mean[k] /= float64(rows)
	}
	for i := range rows {
		row := scaled.RawRowView(i)
		for k, mean := range n.Mean {
			row[k] -= mean
			n.Deviation[k] += row[k] * row[k]
		}
	}
	if correlated {
		n.Correlation = correlations(scaled, n.Deviation)
	}
	for k, squares := range n.Deviation {
		n.Mean[k] *= unit[k]
		n.Deviation[k] = min(math.Sqrt(squares/float64(rows)), 1) * unit[k]
	}
	return n
}

// correlations multiplies centred columns, given their sums of squares. A constant column is
// uncorrelated with all others.
func correlations(centred *mat.Dense, squares []float64) [][]float32 {
	rows, width := centred.Dims()
	inverse := make([]float64, width)
	for k, sum := range squares {
		if sum > 0 {
			inverse[k] = 1 / math.Sqrt(sum)
		}
	}
	transposed := make([]float32, width*rows)
	right := kernel.NewMatrix(rows, width, func(i, k int) float32 {
		transposed[k*rows+i] = float32(centred.RawRowView(i)[k] * inverse[k])
		return transposed[k*rows+i]
	})
	products := make([]float32, width*right.Columns())
	right.Multiply(products, transposed, width, rows)
	lower := make([][]float32, width)
	for k := range lower {
		lower[k] = products[k*right.Columns():][:k]
	}
	return lower
}

// Covariance returns the covariance matrix divided by the largest variance.
func (n Normal) Covariance() *mat.SymDense {
	covariance, largest := mat.NewSymDense(len(n.Mean), nil), floats.Max(n.Deviation)
	if largest == 0 {
		return covariance
	}
	for i, deviation := range n.Deviation {
		deviation /= largest
		covariance.SetSym(i, i, deviation*deviation)
		if len(n.Correlation) > 0 {
			for k, correlation := range n.Correlation[i] {
				covariance.SetSym(k, i, float64(correlation)*deviation*(n.Deviation[k]/largest))
			}
		}
	}
	return covariance
}

// Pool returns the normal with the mean and covariance of a mixture of normals. It has correlations
// if most of the weight does.
func Pool(parts []Normal, weights []float64) Normal {
	width, total := len(parts[0].Mean), floats.Sum(weights)
	pooled := Normal{Mean: make([]float64, width), Deviation: make([]float64, width)}
	for p, part := range parts {
		floats.AddScaled(pooled.Mean, weights[p]/total, part.Mean)
	}
	for p, part := range parts {
		share := math.Sqrt(weights[p] / total)
		for k, mean := range pooled.Mean {
			mean = min(max(mean, -math.MaxFloat64), math.MaxFloat64)
			spread := math.Hypot(share*part.Deviation[k], share*part.Mean[k]-share*mean)
			pooled.Mean[k], pooled.Deviation[k] = mean, min(math.Hypot(pooled.Deviation[k], spread), math.MaxFloat64)
		}
	}
	correlated := 0.0
	for p, part := range parts {
		if len(part.Correlation) > 0 {
			correlated += weights[p]
		}
	}
	if correlated <= total/2 {
		return pooled
	}
	pooled.Correlation = make([][]float32, width)
	for i := range width {
		pooled.Correlation[i] = make([]float32, i)
	}
	for p, part := range parts {
		pooled.addCorrelations(part, math.Sqrt(weights[p]/total))
	}
	return pooled
}

// addCorrelations adds what one part of a mixture contributes: its own covariance, and its mean's offset.
func (n Normal) addCorrelations(part Normal, share float64) {
	within, between := make([]float64, len(n.Mean)), make([]float64, len(n.Mean))
	for i, deviation := range n.Deviation {
		if deviation > 0 {
			within[i] = share * part.Deviation[i] / deviation
			between[i] = (share*part.Mean[i] - share*n.Mean[i]) / deviation
		}
		for k := range i {
			sum := between[i] * between[k]
			if len(part.Correlation) > 0 {
				sum += float64(part.Correlation[i][k]) * within[i] * within[k]
			}
			n.Correlation[i][k] += float32(sum)
		}
	}
}
