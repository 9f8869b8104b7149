package jointest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

// Search is one for the nearest rows.
type Search struct {
	K, Split  int
	Self      bool
	Threshold float64
}

// AnySearch draws a search within one set, between two, or both at once. A third have a threshold at which some pair lies.
func AnySearch(rng *rand.Rand, m metric.Metric, v column.Values) Search {
	s := Search{K: []int{1, 1, 2, 5, 20}[rng.IntN(5)], Split: v.Len(), Self: true, Threshold: math.Inf(1)}
	if rng.IntN(2) == 0 {
		s.Split, s.Self = rng.IntN(v.Len()+1), rng.IntN(2) == 0
	}
	if rng.IntN(3) == 0 {
		s.Threshold = brute.Threshold(rng, v.Len(), -1, Distances(m, v))
	}
	return s
}

// Check runs the search, with the rows numbered at random, and returns how many pairs it measured for each query.
func (s Search) Check(t *testing.T, rng *rand.Rand, m metric.Metric, v column.Values, joiner join.Joiner) float64 {
	t.Helper()
	var mu sync.Mutex
	progress, numbers := 0.0, make([]int64, v.Len())
	for row, number := range rng.Perm(v.Len()) {
		numbers[row] = int64(number)
	}
	work := join.Work{
		Split: s.Split, Self: s.Self, Metric: m, Threshold: s.Threshold, Pool: par.New(3), Direction: join.FromEach,
		Numbers: numbers, Nearest: nearest.NewLists(s.Split, s.K, s.Threshold),
		Advance: func(share float64) {
			mu.Lock()
			defer mu.Unlock()
			progress += share
		},
	}
	work.Values.Append(v)
	counts, err := work.Run(t.Context(), joiner)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(progress-1) > 1e-6 {
		t.Errorf("%+v: progress adds up to %v", s, progress)
	}
	const checked = 400 // Queries at most, since brute force is quadratic.
	distance := Distances(m, v)
	for _, row := range rng.Perm(s.Split)[:min(s.Split, checked)] {
		if got, want := work.Nearest.Take(nil, int32(row)), s.nearestOf(row, numbers, distance); !slices.Equal(got, want) {
			t.Fatalf("%+v, row %d of %d:\ngot  %v\nwant %v", s, row, v.Len(), got, want)
		}
	}
	return float64(counts.Measured) / float64(max(s.Split, 1))
}

func (s Search) nearestOf(row int, numbers []int64, distance func(i, j int) float64) (all []nearest.Neighbour) {
	for other, number := range numbers {
		if other == row || other < s.Split && !s.Self {
			continue
		}
		n := nearest.Neighbour{Distance: distance(row, other), Number: number, Row: int32(other)}
		at, _ := slices.BinarySearchFunc(all, n, func(a, b nearest.Neighbour) int {
			return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Number, b.Number))
		})
		if n.Distance <= s.Threshold && at < s.K {
			all = slices.Insert(all, at, n)
			all = all[:min(len(all), s.K)]
		}
	}
	return all
}
