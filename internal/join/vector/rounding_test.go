package vector

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

// A join shows too little slack only if its one pair at the threshold is unlucky. Here every pair is
// at the threshold in turn, in so few dimensions that the filters lose nothing.
func TestNoPairIsRoundedOutOfReach(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		for s, shape := range brute.Shapes {
			for i, m := range methods() {
				rng := rand.New(rand.NewPCG(uint64(s), uint64(i)))
				v := prepared(m, shape.Vectors(rng, 30, 2))
				if v.Len() > 0 {
					checkRounding(t, m, anyFilter(rng, m, v), v)
				}
			}
		}
	})
}

func checkRounding(t *testing.T, m Method, chosen filter, v column.Values) {
	all, points, distances := column.Sequence(v.Len()), partition.NewPoints(v.Len(), ownAxes), []float64{0}
	f, err := m.joiner(chosen).project(t.Context(), par.New(1), v, all)
	if err != nil {
		t.Fatal(err)
	}
	m.joiner(chosen).Place(v, points)
	measure := m.Metric.Measure(v, math.Inf(1))
	for a := range all {
		for b := range a {
			measure(all[a:a+1], all[b:b+1], distances)
			m.Threshold = distances[0]
			j, p := m.joiner(chosen), exponent(chosen.Norm)
			x, y := f.point(all[a]), f.point(all[b])
			d0, d1 := math.Abs(float64(x[0])-float64(y[0])), math.Abs(float64(x[1])-float64(y[1]))
			apart := map[float64]float64{1: d0 + d1, 2: math.Hypot(d0, d1), math.Inf(1): max(d0, d1)}[p]
			if reach := j.reach(f, part{a: all[a : a+1], b: all[b : b+1]}); apart > reach {
				t.Fatalf("%+v: points are %v apart, and the reach is %v", m, apart, reach)
			}
			if !points.Box(a).Near(points.Box(b), j.Reach(m.Threshold)) {
				t.Fatalf("%+v: coordinates %v and %v are out of reach %v", m, points.Box(a), points.Box(b), j.Reach(m.Threshold))
			}
		}
	}
}
