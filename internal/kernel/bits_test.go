package kernel_test

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestWithin(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(15, 16))
		for trial := range 300 {
			b := kernel.Bits{Words: []int{1, 2, 3, 4, 40, 511, 512}[trial%7], Biased: trial%2 == 1}
			tiles, first, limit := 1+rng.IntN(5), rng.IntN(2), 32*b.Words+rng.IntN(9)-4
			query, out := guarded(t, make([]uint64, b.Words)), guarded(t, make([]byte, tiles-first))
			b.Tiles = guarded(t, make([]uint64, tiles*b.Stride()))
			for i := range b.Tiles {
				b.Tiles[i], query[i%b.Words] = rng.Uint64(), rng.Uint64()
				if i%b.Stride() >= b.Words*kernel.BitLanes {
					b.Tiles[i] = uint64(rng.IntN(9) - 4)
				}
			}
			b.Within(out, first, query, limit)
			for row := range len(out) * kernel.BitLanes {
				lane, spare := b.Tiles[(first+row/8)*b.Stride()+row%8:], limit
				for k, word := range query {
					spare -= bits.OnesCount64(word ^ lane[8*k])
				}
				if b.Biased {
					spare += int(lane[8*b.Words])
				}
				if got := out[row/8]>>(row%8)&1 == 1; got != (spare >= 0) {
					t.Fatalf("%d words, biased %v: %d bits to spare, kept %v", b.Words, b.Biased, spare, got)
				}
			}
		}
	})
}

// A long scan passes over far tiles several at a time.
func TestALongScanMarksEachOfAFewNearRows(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for range 200 {
			tiles, query, limit := 50+rng.IntN(300), rng.Uint64(), 8+rng.IntN(12)
			b, want := kernel.Bits{Words: 1, Tiles: guarded(t, make([]uint64, tiles*kernel.BitLanes))}, make([]byte, tiles)
			for i := range b.Tiles {
				b.Tiles[i] = rng.Uint64()
				if rng.IntN(1000) == 0 { // At the limit, or just past it.
					b.Tiles[i] = query ^ (1<<(limit+rng.IntN(2)) - 1)
				}
				if bits.OnesCount64(b.Tiles[i]^query) <= limit {
					want[i/kernel.BitLanes] |= 1 << (i % kernel.BitLanes)
				}
			}
			got := guarded(t, bytes.Repeat([]byte{0x55}, tiles))
			if b.Within(got, 0, []uint64{query}, limit); !bytes.Equal(got, want) {
				t.Fatalf("got %x, want %x", got, want)
			}
		}
	})
}

func TestFindTellsEachQueryItsOwnRowsAndStaysWithinItsMemory(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng, hits := rand.New(rand.NewPCG(17, 18)), new(kernel.Hits)
		for trial := range 300 {
			b, rows := kernel.Bits{Words: []int{1, 2, 3, 4, 5, 8, 43}[trial%7], Biased: trial%2 == 1}, 1+rng.Int32N(100)
			b.Tiles = guarded(t, make([]uint64, int((rows+7)/8+1)*b.Stride()))
			for i := range b.Tiles {
				if b.Tiles[i] = rng.Uint64(); i%b.Stride() >= b.Words*kernel.BitLanes {
					b.Tiles[i] = uint64(rng.IntN(9) - 4)
				}
			}
			queries, probes := guarded(t, make([]uint64, 5*b.Words)), make([]kernel.Probe, rng.IntN(20))
			for i := range queries {
				queries[i] = rng.Uint64()
			}
			var wantQueries, wantRows []int32
			for i := range probes {
				from := rng.Int32N(rows)
				p := kernel.Probe{Query: rng.Int32N(5), From: from, To: from + 1 + rng.Int32N(rows-from), Limit: int32(32*b.Words + rng.IntN(9) - 4)}
				for row := int(p.From); row < int(p.To); row++ {
					lane, spare := b.Tiles[row/8*b.Stride()+row%8:], int(p.Limit)
					for k, word := range queries[int(p.Query)*b.Words:][:b.Words] {
						spare -= bits.OnesCount64(word ^ lane[8*k])
					}
					if b.Biased {
						spare += int(lane[8*b.Words])
					}
					if spare >= 0 {
						wantQueries, wantRows = append(wantQueries, p.Query), append(wantRows, int32(row))
					}
				}
				probes[i] = p
			}
			n := b.Find(probes, queries, b.Words, hits)
			if !slices.Equal(hits.Queries[:n], wantQueries) || !slices.Equal(hits.Rows[:n], wantRows) {
				t.Fatalf("%d words, biased %v, %v: got rows %v, want %v", b.Words, b.Biased, probes, hits.Rows[:n], wantRows)
			}
		}
	})
}
