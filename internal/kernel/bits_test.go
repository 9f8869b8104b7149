package kernel_test

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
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
