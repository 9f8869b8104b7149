package components

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Two forests over the halves of the rows must find the components that relabelling does.
func TestForestsOverRangesAgreeWithRelabelling(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		rows := 1 + rng.Int64N(40)
		middle := rng.Int64N(rows + 1)
		early, late := NewForest(0, int(middle)), NewForest(middle, int(rows-middle))
		want := NewForest(0, int(rows)).Roots()
		for range rng.Int64N(rows + 1) {
			a, b := rng.Int64N(rows), rng.Int64N(rows)
			if later, earlier, before := late.Join(a, b); before {
				early.Join(later, earlier)
			}
			from, to := max(want[a], want[b]), min(want[a], want[b])
			for row := range want {
				if want[row] == from {
					want[row] = to
				}
			}
		}
		got := early.Roots()
		for _, root := range late.Roots() {
			if root < middle {
				root = got[root]
			}
			got = append(got, root)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
