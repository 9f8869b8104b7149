package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// gaussian is a Normal with the Cholesky factor of its correlations. A constant coordinate, or one
// that earlier ones determine, has a zero on the diagonal, and is left out of the test.
type gaussian struct {
	Normal
	factor [][]float64 // Nil without correlations.
	rows   float64     // That it was fitted to.
	z      []float64
}

func (n Normal) ready(rows int) *gaussian {
	g := &gaussian{Normal: n, rows: float64(rows), z: make([]float64, len(n.Mean))}
	for i, correlations := range n.Correlation {
		row := make([]float64, i+1)
		for k, correlation := range correlations {
			if pivot := g.factor[k][k]; pivot > 0 {
				row[k] = (float64(correlation) - floats.Dot(row[:k], g.factor[k][:k])) / pivot
			}
		}
		if rest := 1 - floats.Dot(row, row); rest > 1e-4 && n.Deviation[i] > 0 { // Correlations are float32.
			row[i] = math.Sqrt(rest)
		}
		g.factor = append(g.factor, row)
	}
	return g
}

func (g *gaussian) Draw(rng *rand.Rand, row []float64) {
	for i := range row {
		g.z[i] = rng.NormFloat64()
		z := g.z[i]
		if g.factor != nil {
			z = floats.Dot(g.factor[i], g.z[:i+1])
		}
		row[i] = g.Mean[i] + z*g.Deviation[i]
	}
}

func (g *gaussian) rank(row []float64) float64 {
	var s squares
	for i, x := range row {
		g.z[i] = 0
		if g.Deviation[i] == 0 || g.factor != nil && g.factor[i][i] == 0 {
			continue
		}
		g.z[i] = (x - g.Mean[i]) / g.Deviation[i]
		if g.factor != nil {
			g.z[i] = (g.z[i] - floats.Dot(g.factor[i][:i], g.z[:i])) / g.factor[i][i]
		}
		s.add(g.z[i])
	}
	// A held-out row lies further from the estimated mean than from the true one. With correlations the
	// sum follows Hotelling's T² distribution, and without them nearly a scaled chi-square.
	n, d := g.rows, float64(s.n)
	if g.factor == nil || s.n == 0 || !(s.sum < 1e12) {
		s.sum *= (n - 3) / (n + 1)
		return s.rank()
	}
	return distuv.F{D1: d, D2: n - d}.CDF(s.sum * (n - d) / (d * (n + 1)))
}
