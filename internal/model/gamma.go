package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Shapes are kept within these bounds. The largest is as good as a normal distribution.
const minShape, greatestShape = 1e-4, 1e6

// Exponential has independent coordinates, with rates of 1/Mean.
type Exponential struct {
	Mean     []float64
	Constant []int // The coordinates that always equal their mean.
}

// supported reports whether every number passes, in the coordinates that vary.
func supported(x *mat.Dense, normal Normal, passes func(float64) bool) bool {
	rows, _ := x.Dims()
	for i := range rows {
		for k, value := range x.RawRowView(i) {
			if normal.Deviation[k] > 0 && !passes(value) {
				return false
			}
		}
	}
	return true
}

func newExponential(x *mat.Dense, normal Normal) *Exponential {
	if !supported(x, normal, func(value float64) bool { return value >= 0 }) {
		return nil
	}
	e := &Exponential{Mean: normal.Mean}
	for k, deviation := range normal.Deviation {
		if deviation == 0 || normal.Mean[k] == 0 {
			e.Constant = append(e.Constant, k)
		}
	}
	return e
}

func (e *Exponential) varies(k int) bool {
	_, constant := slices.BinarySearch(e.Constant, k)
	return !constant
}

// Draw implements Distribution.
func (e *Exponential) Draw(rng *rand.Rand, row []float64) {
	for k := range copy(row, e.Mean) {
		if e.varies(k) {
			row[k] *= rng.ExpFloat64()
		}
	}
}

func (e *Exponential) rank(row []float64) float64 {
	var s squares
	for k, x := range row {
		if e.varies(k) {
			s.addRank(math.Exp(-x / e.Mean[k]))
		}
	}
	return s.rank()
}

// Gamma has independent coordinates, with rates of Shape/Mean. A shape of 0 stands for a constant.
type Gamma struct {
	Shape []float64
	Mean  []float64
}

func meanLogs(x *mat.Dense, rows int) []float64 {
	means := make([]float64, x.RawMatrix().Cols)
	for i := range rows {
		for k, value := range x.RawRowView(i) {
			means[k] += math.Log(value) / float64(rows)
		}
	}
	return means
}

// newGamma also returns nil if a likelihood-ratio test cannot tell all shapes from 1. The fit is
// then the exponential one, and only chance would decide between the two.
func newGamma(x *mat.Dense, rows int, normal Normal) *Gamma {
	if !supported(x, normal, func(value float64) bool { return value > 0 }) {
		return nil
	}
	g, gain, free := &Gamma{Shape: make([]float64, len(normal.Mean)), Mean: normal.Mean}, 0.0, 0
	for k, meanLog := range meanLogs(x, rows) {
		if normal.Deviation[k] == 0 || normal.Mean[k] == 0 {
			continue
		}
		gap := math.Log(normal.Mean[k]) - meanLog
		shape := solve(minShape, greatestShape, func(a float64) float64 { return gap - math.Log(a) + mathext.Digamma(a) })
		logGamma, _ := math.Lgamma(shape)
		g.Shape[k], free = shape, free+1
		gain += float64(rows) * (shape*math.Log(shape) - logGamma - (shape-1)*(gap+1))
	}
	if newTest(2*max(gain, 0), free).Confidence > 0.001 || free == 0 {
		return nil
	}
	return g
}

// Draw implements Distribution.
func (g *Gamma) Draw(rng *rand.Rand, row []float64) {
	for k := range copy(row, g.Mean) {
		if shape := g.Shape[k]; shape > 0 {
			row[k] *= distuv.Gamma{Alpha: shape, Beta: shape, Src: rng}.Rand()
		}
	}
}

func (g *Gamma) rank(row []float64) float64 {
	var s squares
	for k, x := range row {
		if shape := g.Shape[k]; shape > 0 {
			s.addRank(mathext.GammaIncReg(shape, min(x/g.Mean[k]*shape, 1e12)))
		}
	}
	return s.rank()
}
