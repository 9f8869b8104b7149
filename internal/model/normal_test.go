package model

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

func draws(n int) (*mat.Dense, []float64, *mat.SymDense) {
	mean, covariance := []float64{5, -3, 1000}, mat.NewSymDense(3, []float64{4, 1.2, -0.5, 1.2, 1, 0, -0.5, 0, 0.25})
	normal, _ := distmv.NewNormal(mean, covariance, rand.NewPCG(1, 2))
	x := mat.NewDense(n, 3, nil)
	for i := range n {
		normal.Rand(x.RawRowView(i))
	}
	return x, mean, covariance
}

func TestKnownParametersAreRecovered(t *testing.T) {
	x, mean, covariance := draws(20000)
	got := NewNormal(x, true)
	covariance.ScaleSym(1.0/4, covariance)
	if !floats.EqualApprox(got.Mean, mean, 0.02) || !floats.EqualApprox(got.Deviation, []float64{2, 1, 0.5}, 0.02) ||
		!mat.EqualApprox(got.Covariance(), covariance, 0.02) {
		t.Errorf("got %+v", got)
	}
}

func TestPoolingPartsEqualsFittingTheWhole(t *testing.T) {
	x, _, _ := draws(300)
	for i := range 100 {
		floats.AddConst(7, x.RawRowView(i))
	}
	parts := []Normal{NewNormal(mat.DenseCopyOf(x.Slice(0, 100, 0, 3)), true), NewNormal(mat.DenseCopyOf(x.Slice(100, 300, 0, 3)), true)}
	got, want := Pool(parts, []float64{100, 200}), NewNormal(x, true)
	if !floats.EqualApprox(got.Mean, want.Mean, 1e-9) || !floats.EqualApprox(got.Deviation, want.Deviation, 1e-9) ||
		!mat.EqualApprox(got.Covariance(), want.Covariance(), 1e-5) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestConstantAndExtremeColumnsStayFinite(t *testing.T) {
	const most = math.MaxFloat64
	a := NewNormal(mat.NewDense(2, 4, []float64{7, most, 0, 5e-324, 7, -most, 0, 0}), true)
	b := NewNormal(mat.NewDense(1, 4, []float64{7, most, 0, 0}), true)
	pooled := Pool([]Normal{a, b}, []float64{1, 1})
	if _, err := json.Marshal([]Normal{a, b, pooled}); err != nil || a.Deviation[0] != 0 || a.Deviation[1] != most || pooled.Mean[0] != 7 {
		t.Errorf("error %v, fits %+v", err, []Normal{a, b, pooled})
	}
}
