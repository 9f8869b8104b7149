package sketch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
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
	var s Seen
	for round := range 3 {
		if round == 2 {
			s.end = math.MaxUint32 - 1 // The marks run out.
		}
		s.Reset(5, 3)
		if !s.IsNew(0, 2) || s.IsNew(0, 2) {
			t.Error("an item is not new just the first time")
		}
		queries, items := s.New([]int32{0, 0, 0, 1, 1, 2, 2}, []int32{4, 2, 4, 4, 0, 0, 0})
		if !slices.Equal(queries, []int32{0, 1, 1, 2}) || !slices.Equal(items, []int32{4, 4, 0, 0}) {
			t.Errorf("got queries %v with items %v", queries, items)
		}
	}
}

func TestAFinderAgreesWithCountingBits(t *testing.T) {
	const rows = 2*kernel.HitRoom + 3 // A range may take several calls of the kernel.
	kerneltest.Each(t, func(t *testing.T) {
		rng, f := rand.New(rand.NewPCG(7, 8)), new(Finder)
		for trial := range 6 {
			words, biased := []int{1, 2, 5}[trial%3], trial%2 == 1
			query := randomWords(rng, words)
			table, excesses := randomTable(rng, rows, query, biased)
			ranges := []Range{{0, rows}, {rows - 1, rows}, {9, 9}, {9, 5}, {1, kernel.HitRoom - 15}, {1, kernel.HitRoom - 14}}
			for range 1500 {
				from := rng.Int32N(rows - 40)
				ranges = append(ranges, Range{from, from + rng.Int32N(40)})
			}
			var got, want [][2]int32
			queries := slices.Repeat(append(query, 0), len(ranges))
			f.Begin(&table, queries, words+1, func(queries, rows []int32) {
				for i, query := range queries {
					got = append(got, [2]int32{query, rows[i]})
				}
			})
			compared := 0
			for k, r := range ranges {
				limit := []int{64 * words, 32*words - 3, -1}[k%3]
				f.Add(int32(k), r, int32(limit))
				for i := r.From; i < r.To; i++ {
					if compared++; excesses[i] <= limit {
						want = append(want, [2]int32{int32(k), i})
					}
				}
			}
			if f.End() != compared || !slices.Equal(got, want) {
				t.Fatalf("%d words, biased %v: the %d hits are not the %d wanted", words, biased, len(got), len(want))
			}
		}
	})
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
