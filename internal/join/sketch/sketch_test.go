package sketch

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomWords(rng *rand.Rand, n int) (words []uint64) {
	for range n {
		words = append(words, rng.Uint64())
	}
	return words
}

// excess is the bits in which a sketch differs from the query, less its allowance if it has one.
func excess(sketch, query []uint64) (n int) {
	for k, word := range query {
		for differing := word ^ sketch[k]; differing != 0; differing >>= 1 {
			n += int(differing & 1)
		}
	}
	if len(sketch) > len(query) {
		n -= int(sketch[len(query)])
	}
	return n
}

// randomTable also returns the excess of each sketch.
func randomTable(rng *rand.Rand, rows int, query []uint64, biased bool) (table Table, excesses []int) {
	table = NewTable(rows, len(query), biased)
	for i := range int32(rows) {
		sketch := randomWords(rng, len(query))
		if biased {
			sketch = append(sketch, rng.Uint64N(6))
		}
		table.Put(i, sketch)
		excesses = append(excesses, excess(sketch, query))
	}
	return table, excesses
}

func TestCloseAgreesWithCountingBits(t *testing.T) {
	const rows = 8300 // More than one call of the kernel takes, and the last tile is not full.
	rng := rand.New(rand.NewPCG(1, 2))
	var s Scanner
	for _, words := range []int{1, 2, 5} {
		for _, biased := range []bool{false, true} {
			query := randomWords(rng, words)
			table, excesses := randomTable(rng, rows, query, biased)
			ranges := []Range{{0, rows}, {3, rows - 1}, {rows - 1, rows}, {9, 9}, {9, 5}, {5, 21}, {5, 22}, {8, 72}}
			for range 40 {
				from := rng.Int32N(rows - 150)
				ranges = append(ranges, Range{from, from + rng.Int32N(150)})
			}
			for _, r := range ranges {
				for _, limit := range []int{0, 32*words - 3, 64 * words} {
					var want []int32
					for i := r.From; i < r.To; i++ {
						if excesses[i] <= limit {
							want = append(want, i)
						}
					}
					got := s.Within(&table, r.From, r.To, query, limit)
					if s.IsWithin(&table, r.From, query, limit) != (excesses[r.From] <= limit) {
						t.Fatalf("%d words, biased %v, limit %d: IsWithin is wrong about %d", words, biased, limit, r.From)
					}
					if !slices.Equal(got, want) {
						t.Fatalf("%d words, biased %v, limit %d, %v: the %d hits are not the %d wanted", words, biased, limit, r, len(got), len(want))
					}
				}
			}
		}
	}
}

func TestBetweenKeepsJustTheItemsWithinItsBounds(t *testing.T) {
	items := []int32{0, 2, 2, 2, 3, 7, 7, 8, 11, 11}
	for from := range int32(len(items)) {
		for lo := range int32(13) {
			for hi := lo; hi < 13; hi++ {
				want := slices.DeleteFunc(slices.Clone(items[from:]), func(x int32) bool { return x < lo || x >= hi })
				r := Range{from, int32(len(items))}.Between(items, lo, hi)
				if got := items[r.From:r.To]; !slices.Equal(got, want) {
					t.Fatalf("%v from %d to below %d: got %v", items[from:], lo, hi, got)
				}
			}
		}
	}
}

func TestAQueryMeetsEachItemOnce(t *testing.T) {
	var s Scanner
	for range 2 {
		s.ResetSeen(5)
		if !s.IsNew(2) || s.IsNew(2) {
			t.Error("an item is not new just the first time")
		}
		if got := s.New([]int32{4, 2, 4, 0, 1}, []int32{0, 1, 2, 3}); !slices.Equal(got, []int32{4, 0}) {
			t.Errorf("got %v, want [4 0]", got)
		}
	}
}

func TestALongScanListsEachOfAFewNearSketches(t *testing.T) {
	const rows, limit = 20_000, 3
	rng, table := rand.New(rand.NewPCG(5, 5)), NewTable(rows, 1, false)
	var near []int32
	for i := range int32(rows) {
		table.Put(i, []uint64{0xf0})
		if rng.IntN(700) == 0 {
			table.Put(i, []uint64{0x70})
			near = append(near, i)
		}
	}
	var scanner Scanner
	for range 100 {
		from := rng.Int32N(rows)
		to := from + rng.Int32N(rows-from+1)
		want := slices.DeleteFunc(slices.Clone(near), func(i int32) bool { return i < from || i >= to })
		if got := scanner.Within(&table, from, to, []uint64{0}, limit); !slices.Equal(got, want) {
			t.Fatalf("from %d to %d: got %v, want %v", from, to, got, want)
		}
	}
}
