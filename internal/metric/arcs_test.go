package metric

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestEveryKernelGivesTheSameBitsBetweenPlaces(t *testing.T) {
	const pairs = 20_003
	rng, left, right := rand.New(rand.NewPCG(1, 9)), make([]int32, pairs), make([]int32, pairs)
	var numbers []float64
	for i := range int32(pairs) {
		latitude, longitude, step := 180*rng.Float64()-90, 360*rng.Float64()-180, []float64{0, 1e-9, 0.1, 0.9, 2, 50}[rng.IntN(6)]
		if i%7 == 0 { // Where differences can be too small to be squared, or halved.
			latitude, longitude, step = 0, 0, math.Ldexp(1, -rng.IntN(1075))
		}
		numbers = append(numbers, latitude, longitude, min(max(latitude+step*rng.NormFloat64(), -90), 90), longitude+step*(2*rng.Float64()-1))
		left[i], right[i] = 2*i, 2*i+1
	}
	var want []float64
	kerneltest.Each(t, func(t *testing.T) {
		got := make([]float64, pairs)
		if (Haversine{}).Measure(column.Of(numbers, 2), math.Inf(1))(left, right, got); want == nil {
			want = got // The first set is the portable one.
		}
		for i := range got {
			if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
				t.Fatalf("%v: got %v, want %v", numbers[4*i:4*i+4], got[i], want[i])
			}
		}
	})
}
