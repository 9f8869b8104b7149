package edit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
)

func check[T Symbol](t *testing.T, r *Calculator[T], a, b []T, limits ...int) {
	t.Helper()
	a, b = slices.Concat(make([]T, 8), a, make([]T, 8))[8:][:len(a)], slices.Concat(make([]T, 8), b, make([]T, 8))[8:][:len(b)]
	r.Swaps = false
	checkEdits(t, r, a, b, brute.Edits(a, b), limits)
	r.Swaps = true
	checkEdits(t, r, a, b, brute.EditsWithSwaps(a, b), limits)
	wantMatches, wantMisplaced := brute.JaroMatches(a, b)
	if matches, misplaced := r.Jaro(a, b); matches != wantMatches || misplaced != wantMisplaced {
		t.Fatalf("Jaro: got %d and %d, want %d and %d\n%v\n%v", matches, misplaced, wantMatches, wantMisplaced, a, b)
	}
}

func checkEdits[T Symbol](t *testing.T, r *Calculator[T], a, b []T, want int, limits []int) {
	t.Helper()
	for _, limit := range append(limits, want, max(want-1, 0), want+1) {
		got := map[string]int{"Distance": r.Distance(a, b, limit)}
		if len(a) > 0 && len(b) > 0 && max(len(a)-len(b), len(b)-len(a)) <= limit {
			got["diagonals"], got["banded"] = r.diagonals(a, b, limit), r.banded(a, b, limit)
			if r.isFar(a, b, limit) {
				got["isFar"] = limit + 1
			}
		}
		for method, edits := range got {
			if min(edits, limit+1) != min(want, limit+1) {
				t.Fatalf("%s, swaps %v, within %d: got %d, want %d\n%v\n%v", method, r.Swaps, limit, edits, want, a, b)
			}
		}
	}
}

func TestAllShortStrings(t *testing.T) {
	all := [][]uint8{{}}
	for i := 0; len(all[i]) < 5; i++ {
		for symbol := range uint8(3) {
			all = append(all, append(slices.Clone(all[i]), symbol))
		}
	}
	var r Calculator[uint8]
	for _, a := range all {
		for _, b := range all {
			check(t, &r, a, b, 0, 1, 2)
		}
	}
}

func testLong[T Symbol](t *testing.T, alphabets ...int) {
	var r Calculator[T]
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		alphabet := alphabets[rng.IntN(len(alphabets))]
		symbol := func() T { return T(rng.IntN(alphabet)) }
		a := make([]T, []int{rng.IntN(20), 62 + rng.IntN(5), 126 + rng.IntN(5), rng.IntN(400)}[rng.IntN(4)])
		for i := range a {
			a[i] = symbol()
		}
		b := brute.Mutate(rng, a, rng.IntN(1<<rng.IntN(9)), symbol)
		if rng.IntN(4) == 0 { // Push the best path far off the diagonal.
			b = append(slices.Clone(b[len(b)/3:]), b[:rng.IntN(len(b)/3+1)]...)
		}
		check(t, &r, a, b, 2, rng.IntN(300))
		check(t, &r, b, a, 1000)
	}
}

func TestLongStrings(t *testing.T) {
	testLong[uint8](t, 2, 26, 256)
	testLong[uint32](t, 2, 3000)
}

func TestUnrelatedTextsAreFarBeforeTheyAreMeasured(t *testing.T) {
	var r Calculator[uint8]
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		var texts [2][]uint8
		for side := range texts {
			for range 500 + rng.IntN(100) {
				texts[side] = append(texts[side], uint8(rng.IntN(26)))
			}
		}
		if !r.isFar(texts[0], texts[1], 150) {
			t.Fatalf("not found far: %v", texts)
		}
	}
}

func TestStringsThatShareAWordKeepTheirOwnDistances(t *testing.T) {
	var r Calculator[uint8]
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 4000 {
		alphabet := []int{1, 2, 4, 200}[rng.IntN(4)]
		draw := func(n int) (s []uint8) {
			for range n {
				s = append(s, uint8(rng.IntN(alphabet)))
			}
			return s
		}
		a, n, distance := draw(1+rng.IntN(31)), rng.IntN(longestInLane+1)>>rng.IntN(3), brute.Edits[uint8]
		if r.Swaps = trial%2 == 1; r.Swaps {
			distance = brute.EditsWithSwaps[uint8]
		}
		others, got := make([][]uint8, Lanes(len(a), n)), make([]float64, MaxLanes)
		for lane := range others {
			others[lane] = append(brute.Mutate(rng, a, rng.IntN(8), func() uint8 { return draw(1)[0] }), draw(n)...)[:n]
		}
		r.Distances(a, others, got)
		for lane, b := range others {
			if want := distance(a, b); got[lane] != float64(want) {
				t.Fatalf("swaps %v, lane %d: got %v, want %d\n%v\n%v", r.Swaps, lane, got[lane], want, a, b)
			}
		}
	}
}
