// Package brute joins by measuring every pair, and draws data that is hard on anything cleverer.
package brute

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Pair is one row of a result.
type Pair struct {
	Left, Right int
	Distance    float64
}

// Join returns the pairs within the threshold among left rows and right rows, or if right is
// negative among the left rows. A distance of NaN means that there is none.
func Join(left, right int, threshold float64, distance func(i, j int) float64) (pairs []Pair) {
	for i := range left {
		from, to := 0, right
		if right < 0 {
			from, to = i+1, left
		}
		for j := from; j < to; j++ {
			if d := distance(i, j); d <= threshold {
				pairs = append(pairs, Pair{i, j, d})
			}
		}
	}
	return pairs
}

// Threshold returns a distance that occurs, usually one of the smallest, so that some pair lies
// exactly at it. At times it returns the number just below, or 0.
func Threshold(rng *rand.Rand, left, right int, distance func(i, j int) float64) float64 {
	var seen []float64
	others := right
	if right < 0 {
		others = left
	}
	for range 1 << rng.IntN(13) {
		if left == 0 || right == 0 {
			break
		}
		i, j := rng.IntN(left), rng.IntN(others)
		if d := distance(i, j); (i != j || right > 0) && d < math.Inf(1) && (d > 0 || rng.IntN(50) == 0) {
			seen = append(seen, d)
		}
	}
	switch kind := rng.IntN(12); {
	case len(seen) == 0 || kind == 0:
		return 0
	case kind == 1:
		return math.Nextafter(slices.Min(seen), 0)
	default:
		return slices.Min(seen)
	}
}

// Compare ends the test unless got, in any order, is want.
func Compare(t testing.TB, got, want []Pair) {
	t.Helper()
	slices.SortFunc(got, func(a, b Pair) int { return cmp.Or(cmp.Compare(a.Left, b.Left), cmp.Compare(a.Right, b.Right)) })
	for i := range max(len(got), len(want)) {
		if i == len(got) || i == len(want) || got[i] != want[i] {
			t.Fatalf("got %d pairs, want %d; from the first difference:\n got %v\nwant %v",
				len(got), len(want), got[i:min(i+3, len(got))], want[i:min(i+3, len(want))])
		}
	}
}
