package sorted_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// check sorts records in so little memory that there are more runs than can be read at once, and returns the runs.
func check[T sorted.Record](t *testing.T, at sorted.Place, order sorted.Order[T], records []T, compare func(a, b T) int) []stored.SortedRun {
	t.Helper()
	runs, err := sorted.Sort(t.Context(), at, order, func(add func(T) error) error {
		for _, r := range records {
			expect.NoError(t, add(r))
		}
		return nil
	})
	expect.NoError(t, err)
	slices.SortFunc(records, compare)
	if got := all(t, at, order, runs); !slices.Equal(got, records) {
		t.Fatalf("%v: got %d records out of order, of %d", order, len(got), len(records))
	}
	return runs
}

func all[T sorted.Record](t *testing.T, at sorted.Place, order sorted.Order[T], runs []stored.SortedRun) (got []T) {
	expect.NoError(t, sorted.Each(t.Context(), at, order, runs, func(r T) error {
		got = append(got, r)
		return nil
	}))
	return got
}

func TestPairsComeBackInOrder(t *testing.T) {
	for trial := range jointest.Trials(10) {
		rng, at := rand.New(rand.NewPCG(uint64(trial), 1)), jointest.Sorting(t, 512<<10)
		pairs, span := make([]sorted.Pair, rng.IntN(20000)*min(trial, 1)), int64(3)<<rng.IntN(40)
		for i := range pairs {
			pairs[i] = sorted.Pair{Left: rng.Int64N(span) - 1, Right: rng.Int64N(span) - 1, Distance: []float64{0, 1, math.Inf(1), rng.Float64()}[rng.IntN(4)]}
		}
		check(t, at, sorted.ByDistance, pairs, func(a, b sorted.Pair) int {
			return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Left, b.Left), cmp.Compare(a.Right, b.Right))
		})
		rng.Shuffle(len(pairs), func(a, b int) { pairs[a], pairs[b] = pairs[b], pairs[a] })
		runs := check(t, at, sorted.ByLeft, pairs, func(a, b sorted.Pair) int {
			return cmp.Or(cmp.Compare(a.Left, b.Left), cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Right, b.Right))
		})
		lefts := stored.Range{From: span / 3, To: span/2 + 1}
		outside := func(p sorted.Pair) bool { return p.Left < lefts.From || p.Left >= lefts.To }
		if !slices.Equal(slices.DeleteFunc(all(t, at, sorted.ByLeft, sorted.Between(runs, lefts)), outside), slices.DeleteFunc(pairs, outside)) {
			t.Fatalf("the chunks between %v lack some of its pairs", lefts)
		}
	}
}

func TestKeysComeBackInOrder(t *testing.T) {
	rng, records := rand.New(rand.NewPCG(1, 2)), []sorted.Keyed{{}}
	for range 10000 {
		records = append(records, sorted.Keyed{Key: fmt.Sprint(rng.IntN(1 << rng.IntN(30))), Number: rng.Int64N(1 << 40)})
	}
	check(t, jointest.Sorting(t, 512<<10), sorted.ByKey{}, records, func(a, b sorted.Keyed) int {
		return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Number, b.Number))
	})
}
