package vector

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestTheCovarianceFromAllThreadsIsThatOfTheModel(t *testing.T) {
	const rows, width = 300, 150
	rng, m, numbers := rand.New(rand.NewPCG(2, 13)), methods()[2], make([]float64, rows*width)
	for i := range numbers {
		if k := i % width; k > 0 { // The first coordinate is constant.
			numbers[i] = 1e6 + float64(k)*rng.NormFloat64() + (numbers[i-1]-1e6)/2
		}
	}
	v := column.Of(numbers, width)
	got, err := m.covariance(t.Context(), par.New(3), join.Sample{Pivots: v, Normal: model.NewNormal(m.features(v), false), Pairs: 1e9})
	expect.NoError(t, err)
	if want := model.NewNormal(m.features(v), true).Covariance(); !mat.EqualApprox(got, want, 1e-5) {
		t.Error("the two differ")
	}
}
