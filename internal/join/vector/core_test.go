package vector

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestRowsWithAMarkerAreLeftOutOfTuning(t *testing.T) {
	const rows, width = 1000, 64
	rng, m, numbers := rand.New(rand.NewPCG(8, 8)), methods()[2], make([]float64, rows*width)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	for _, marked := range []int{0, rows / 2} {
		for row := range marked {
			numbers[2*row*width+rng.IntN(width)] = -9999
		}
		if kept := m.withoutOutliers(join.Sample{Pivots: column.Of(numbers, width)}).Pivots.Len(); kept != rows-marked {
			t.Errorf("kept %d rows, of which %d have no marker", kept, rows-marked)
		}
	}
}

func TestAFewHugeCoordinatesDoNotBlindTheFilter(t *testing.T) {
	const rows, width = 6000, 64
	rng, m, numbers := rand.New(rand.NewPCG(9, 9)), methods()[2], make([]float64, rows*width)
	m.Threshold = 5
	for row := range slices.Chunk(numbers, width) {
		for k := range row {
			row[k] = rng.NormFloat64()
		}
		row[7], row[30] = float64(rng.IntN(3))*1e6, float64(rng.IntN(5))*1e9
	}
	const twins = 100
	copy(numbers, numbers[twins*width:][:twins*width])
	for twin := range twins {
		numbers[twin*width]++
	}
	v, given, pool := column.Of(numbers, width), slices.Clone(numbers), par.New(1)
	tuning, err := m.Tune(t.Context(), pool, join.Sample{Pivots: v, Normal: model.NewNormal(m.features(v), true), Rows: 1e6, Pairs: 5e11})
	expect.NoError(t, err)
	if !slices.Equal(numbers, given) {
		t.Fatal("tuning changed the pivots")
	}
	j, err := m.Open(tuning)
	expect.NoError(t, err)
	var pairs atomic.Int64
	w := join.Work{Values: v, Split: rows, Self: true, Metric: m.Metric, Threshold: m.Threshold, Pool: pool, Advance: func(float64) {}}
	w.Emit = func(left, _ []int32, _ []float64) error {
		pairs.Add(int64(len(left)))
		return nil
	}
	counts, err := w.Run(t.Context(), j)
	expect.NoError(t, err)
	const inGroups = rows * rows / 2 / 15 // The pairs that the huge coordinates leave.
	if pairs.Load() != twins || counts.Measured > inGroups/10 {
		t.Errorf("measured %d pairs and found %d; there are %d", counts.Measured, pairs.Load(), twins)
	}
}
