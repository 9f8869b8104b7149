package vector

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestEveryFilterGivesTheNearestOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		for i, m := range methods() {
			if testing.Short() && (s+i)%3 > 0 {
				continue
			}
			for trial := range jointest.Trials(2) {
				t.Run(fmt.Sprintf("%s/p=%v,unit=%v/%d", shape.Name, m.P, m.Unit, trial), func(t *testing.T) {
					rng := rand.New(rand.NewPCG(uint64(s*10+i), uint64(trial)))
					width, rows := []int{1, 2, 4, 5, 8, 17, 40, 70}[rng.IntN(8)], 100+rng.IntN(500)
					if m.P == 1.5 || shape.Extreme {
						width, rows = min(width, 17), min(rows, 200)
					}
					if v := prepared(m, shape.Vectors(rng, rows, width)); v.Len() > 0 {
						search, j := jointest.AnySearch(rng, m.Metric, v), m.joiner(anyFilter(rng, m, v))
						kerneltest.Each(t, func(t *testing.T) { search.Check(t, rng, m.Metric, v, j) })
					}
				})
			}
		}
	}
}

func TestFineFiltersGiveTheNearestOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		rng, m := rand.New(rand.NewPCG(uint64(s), 3)), methods()[s%2*2]
		if v := prepared(m, shape.Vectors(rng, 150, []int{129, 300}[rng.IntN(2)])); v.Len() > 0 {
			f := selection(kernel.L2, 2, make([]float64, v.Width), maxAxes)
			f.Fine = true
			search := jointest.AnySearch(rng, m.Metric, v)
			kerneltest.Each(t, func(t *testing.T) { search.Check(t, rng, m.Metric, v, m.joiner(f)) })
		}
	}
}

func TestNearestPlacesAreThoseOfBruteForce(t *testing.T) {
	m := Method{Metric: metric.Haversine{}, P: 2, Embed: metric.UnitVectors}
	for trial := range jointest.Trials(15) {
		rng := rand.New(rand.NewPCG(uint64(trial), 4))
		v := prepared(m, brute.Places(rng, 100+rng.IntN(400)))
		jointest.AnySearch(rng, m.Metric, v).Check(t, rng, m.Metric, v, jointest.Tuned(t, m, m.Metric, v))
	}
}

// Among ordinary rows are a far outlier, a far group, a cluster a million times as tight, and many equal rows.
func TestASearchMeasuresFewPairsAtAnyScale(t *testing.T) {
	jointest.Slow(t)
	const rows, k = 10_000, 5
	for i, width := range []int{3, 12, 12, 12} {
		rng, m := rand.New(rand.NewPCG(uint64(i), 5)), methods()[max(i, 1)]
		vectors := make([][]float64, rows)
		for row := range vectors {
			offset, spread := []float64{0, 0, 0, 1e5, 1, 2}[row%6], []float64{1, 1, 1, 1, 1e-6, 0}[row%6]
			for range width {
				vectors[row] = append(vectors[row], offset+spread*rng.NormFloat64())
			}
		}
		vectors[7] = slices.Repeat([]float64{-1e9}, width)
		v := prepared(m, vectors)
		j := m.joiner(selection([]kernel.Norm{kernel.L1, kernel.L1, kernel.L2, kernel.Linf}[i], m.P, make([]float64, width), maxAxes))
		search := jointest.Search{K: k, Split: rows, Self: true, Threshold: math.Inf(1)}
		if measured := search.Check(t, rng, m.Metric, v, j); measured > 200 {
			t.Errorf("p=%v, width %d: measured %.0f pairs for each row", m.P, width, measured)
		}
	}
}

func TestSelectNthPartsAtTheNth(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 300 {
		items := make([]keyed[float32], 2+rng.IntN(60))
		for i := range items {
			items[i] = keyed[float32]{float32(rng.IntN(1 + len(items)/4)), int32(i)}
		}
		n := 1 + rng.IntN(len(items)-1)
		selectNth(items, n)
		var keys []float32
		var points []int32
		for _, item := range items {
			keys, points = append(keys, item.key), append(points, item.point)
		}
		slices.Sort(points)
		if slices.Max(keys[:n]) > slices.Min(keys[n:]) || !slices.Equal(points, column.Sequence(len(items))) {
			t.Fatalf("n=%d: %v", n, items)
		}
	}
}
