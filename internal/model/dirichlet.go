package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distmv"
)

// Dirichlet is a distribution of positive rows that sum to one.
type Dirichlet struct {
	Alpha []float64
}

func newDirichlet(x *mat.Dense, fitted int) *Dirichlet {
	rows, width := x.Dims()
	for i := range rows {
		if row := x.RawRowView(i); width < 2 || floats.Min(row) <= 0 || math.Abs(floats.Sum(row)-1) > 1e-4 {
			return nil
		}
	}
	// At the maximum, ψ(α_k) = ψ(Σα) + mean(log x_k). That leaves one unknown: the sum.
	logs, d := meanLogs(x, fitted), &Dirichlet{Alpha: make([]float64, width)}
	solve(minShape, greatestShape, func(total float64) float64 {
		for k, meanLog := range logs {
			d.Alpha[k] = inverseDigamma(mathext.Digamma(total) + meanLog)
		}
		return total - floats.Sum(d.Alpha)
	})
	return d
}

// inverseDigamma takes Newton's steps from an asymptote.
func inverseDigamma(y float64) float64 {
	x := math.Exp(y) + 0.5
	if y < -2.22 {
		x = -1 / (y - mathext.Digamma(1))
	}
	for range 5 {
		slope := 1/(x*x) + 1/(x+0.5) // Near enough to the derivative.
		x -= (mathext.Digamma(x) - y) / slope
	}
	return x
}

// Draw implements Distribution.
func (d *Dirichlet) Draw(rng *rand.Rand, row []float64) { distmv.NewDirichlet(d.Alpha, rng).Rand(row) }

// rank uses stick-breaking: the ratios row[k] ÷ sum(row[:k+1]) are independent and beta-distributed.
func (d *Dirichlet) rank(row []float64) float64 {
	var s squares
	for k, total, alpha := 1, row[0], d.Alpha[0]; k < len(row); k++ {
		total += row[k]
		s.addRank(mathext.RegIncBeta(d.Alpha[k], alpha, row[k]/total))
		alpha += d.Alpha[k]
	}
	return s.rank()
}
