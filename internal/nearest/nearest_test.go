package nearest

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestKeeperAgreesWithSorting(t *testing.T) {
	for trial, rows := range []int{50, shelfRows, 2*shelfRows + 7, 2*shelfRows + 7} {
		rng, k, numbers := rand.New(rand.NewPCG(uint64(trial), 1)), 1+trial, make([]int64, rows)
		for i := range numbers {
			numbers[i] = int64(i)
		}
		if trial%2 == 0 {
			rng.Shuffle(rows, func(i, j int) { numbers[i], numbers[j] = numbers[j], numbers[i] })
		}
		keeper, want, got := NewKeeper(k, numbers), map[int32][]Candidate{}, map[int32][]Candidate{}
		for range 2 {
			for range 150_000 {
				c := Candidate{Row: int32(rows - 1 - rng.IntN(1+rng.IntN(rows))), Other: rng.Int32N(int32(rows)), Distance: float64(rng.IntN(3))}
				keeper.Offer(c)
				want[c.Row] = append(want[c.Row], c)
			}
			drained := slices.Concat(slices.Collect(keeper.Drain)...)
			for i, c := range drained {
				got[c.Row] = append(got[c.Row], c)
				if i > 0 && drained[i-1].Row > c.Row || i >= k && drained[i-k].Row == c.Row {
					t.Fatalf("trial %d: row %d is out of order, or has more than %d", trial, c.Row, k)
				}
			}
		}
		for _, lists := range []map[int32][]Candidate{want, got} {
			for row, list := range lists {
				slices.SortFunc(list, func(a, b Candidate) int {
					return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(numbers[a.Other], numbers[b.Other]))
				})
				lists[row] = list[:min(k, len(list))]
			}
		}
		if !maps.EqualFunc(got, want, slices.Equal) || keeper.Len() != 0 {
			t.Errorf("trial %d: the nearest differ, or %d are left", trial, keeper.Len())
		}
	}
}
