// Package jointest holds a way of joining to the pairs of brute force.
package jointest

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

// Trials is n times SPJOIN_TRIALS, which is for a longer search than the usual tests have time for.
// Under -short it is a fifth of n.
func Trials(n int) int {
	if factor, _ := strconv.Atoi(os.Getenv("SPJOIN_TRIALS")); factor > 0 {
		return n * factor
	}
	if testing.Short() {
		return (n + 4) / 5
	}
	return n
}

// Slow skips a test under -short. It is for those that need many rows.
func Slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// Prepared returns the values that a metric keeps.
func Prepared(m metric.Metric, v column.Values) column.Values {
	b := column.Batch{Rows: column.Sequence(v.Len()), Values: v}
	b.Values.Narrow()
	m.Prepare(&b)
	return b.Values
}

// Case is a join with its answer.
type Case struct {
	Threshold float64
	metric    metric.Metric
	values    column.Values
	split     int
	self      bool
	want      []brute.Pair
}

// Distances returns a metric's own between any two of some prepared values.
func Distances(m metric.Metric, v column.Values) func(i, j int) float64 {
	v, _ = m.Unpack(context.Background(), par.New(1), v) // It fails only when cancelled.
	measure, rows, out := m.Measure(v, math.Inf(1)), make([]int32, 2), make([]float64, 1)
	return func(i, j int) float64 {
		rows[0], rows[1] = int32(i), int32(j)
		measure(rows[:1], rows[1:], out)
		return out[0]
	}
}

// Quantile returns the distance that about the given share of pairs is within.
func Quantile(rng *rand.Rand, m metric.Metric, v column.Values, share float64) float64 {
	distance, seen := Distances(m, v), make([]float64, 20000)
	for k := range seen {
		i := rng.IntN(v.Len())
		seen[k] = distance(i, (i+1+rng.IntN(v.Len()-1))%v.Len())
	}
	slices.Sort(seen)
	return seen[int(share*float64(len(seen)))]
}

// NewCase draws a threshold at which some pair lies.
func NewCase(rng *rand.Rand, m metric.Metric, v column.Values) Case {
	return CaseAt(rng, m, v, brute.Threshold(rng, v.Len(), -1, Distances(m, v)))
}

// CaseAt draws a self-join, a join of two sets, or both at once.
func CaseAt(rng *rand.Rand, m metric.Metric, v column.Values, threshold float64) Case {
	c := Case{Threshold: threshold, metric: m, values: v, split: v.Len(), self: true}
	if rng.IntN(2) == 0 {
		c.split, c.self = rng.IntN(v.Len()+1), rng.IntN(2) == 0
	}
	distance := Distances(m, v)
	c.want = brute.Join(v.Len(), -1, threshold, func(i, j int) float64 {
		if i >= c.split || j < c.split && !c.self {
			return math.NaN()
		}
		return distance(i, j)
	})
	return c
}

// Tuned returns the joiner that a method would choose for the values.
func Tuned(t *testing.T, method join.Method, m metric.Metric, v column.Values) join.Joiner {
	t.Helper()
	rows := float64(v.Len())
	s := join.Sample{Pivots: v, Rows: rows, Pairs: rows * rows / 2}
	if vectors, ok := m.(metric.Vectors); ok {
		s.Normal = model.NewNormal(vectors.Features(v), true)
	}
	tuning, err := method.Tune(t.Context(), par.New(2), s)
	if err != nil {
		t.Fatal(err)
	}
	joiner, err := method.Open(tuning)
	if err != nil {
		t.Fatal(err)
	}
	return joiner
}

// Check runs a joiner, and returns the share of the wanted pairs that it measured in vain.
func (c Case) Check(t *testing.T, joiner join.Joiner) float64 {
	t.Helper()
	var mu sync.Mutex
	var got []brute.Pair
	progress := 0.0
	var values column.Values
	values.Append(c.values)
	work := join.Work{
		Values: values, Split: c.split, Self: c.self, Metric: c.metric, Threshold: c.Threshold, Pool: par.New(3),
		Emit: func(left, right []int32, distances []float64) error {
			mu.Lock()
			defer mu.Unlock()
			for k, distance := range distances {
				got = append(got, brute.Pair{Left: int(left[k]), Right: int(right[k]), Distance: distance})
			}
			return nil
		},
		Advance: func(share float64) {
			mu.Lock()
			defer mu.Unlock()
			progress += share
		},
	}
	self, cross := work.Pairs()
	counts, err := work.Run(t.Context(), joiner)
	if err != nil {
		t.Fatal(err)
	}
	brute.Compare(t, got, c.want)
	if math.Abs(progress-1) > 1e-6 {
		t.Errorf("progress adds up to %v", progress)
	}
	c.checkCoordinates(t, joiner)
	CheckProperties(t, c.metric, c.values)
	return float64(counts.Measured-int64(len(got))) / (self + cross + 1)
}

// checkCoordinates makes sure that no cut into cells could part a pair.
func (c Case) checkCoordinates(t *testing.T, joiner join.Joiner) {
	t.Helper()
	space := partition.Space{Metric: c.metric, Threshold: c.Threshold, Own: joiner, Anchors: c.values.Slice(0, min(3, c.values.Len()))}
	points, err := space.Place(t.Context(), c.values)
	if err != nil {
		t.Fatal(err)
	}
	reach := space.Reach()
	for _, pair := range c.want {
		if a, b := points.Box(pair.Left), points.Box(pair.Right); !a.Near(b, reach) {
			t.Fatalf("pair %v lies at %v and %v, out of reach %v", pair, a, b, reach)
		}
	}
}

// CheckStandsFor checks that a joiner compares about the same share of a sample's pairs as of all pairs.
func CheckStandsFor(t *testing.T, joiner join.Joiner, m metric.Metric, v column.Values, threshold float64) {
	t.Helper()
	share := func(times int) float64 {
		work := join.Work{
			Split: v.Len() / times, Self: true, SampleScale: times, Metric: m, Threshold: threshold, Pool: par.New(1),
			Emit: func(_, _ []int32, _ []float64) error { return nil }, Advance: func(float64) {},
		}
		work.Values.Append(v.Slice(0, work.Split))
		counts, err := work.Run(t.Context(), joiner)
		if err != nil {
			t.Fatal(err)
		}
		return float64(counts.Compared) / counts.Wanted
	}
	if whole, sample := share(1), share(64); !(sample < 2*whole && whole < 2*sample) {
		t.Errorf("compared %g of all pairs, but %g of a sample's", whole, sample)
	}
}
