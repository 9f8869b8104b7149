package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

// dotCase is some queries and a tile's lanes, as plain codes.
type dotCase struct {
	queries, lanes [][]byte
}

// drawCodes returns rows that are alike, among which are the smallest codes and the largest.
func drawCodes(rng *rand.Rand, rows, axes int) (codes [][]byte) {
	for range rows {
		row := slices.Repeat([]byte{[]byte{0, 128, 128, 255}[rng.IntN(4)]}, axes)
		for range rng.IntN(axes) {
			row[rng.IntN(axes)] = byte(rng.IntN(256))
		}
		codes = append(codes, row)
	}
	return codes
}

// score is half the squared distance on some leading axes, with each row's own term rounded down.
func (c dotCase) score(query, lane, axes int) int32 {
	var own, other, dot int32
	for k, code := range c.queries[query][:axes] {
		a, b := int32(code), int32(c.lanes[lane][k])
		own, other, dot = own+a*a, other+b*b, dot+a*b
	}
	return own/2 + other/2 - dot
}

func dotBiases(t *testing.T, rows [][]byte, axes int) (asQueries, asLanes []int32) {
	for _, row := range rows {
		sum, squares := 0, 0
		for _, code := range row[:axes] {
			sum, squares = sum+int(code), squares+int(code)*int(code)
		}
		query, lane := kernel.DotBiases(sum, squares)
		asQueries, asLanes = append(asQueries, query), append(asLanes, lane)
	}
	return guarded(t, asQueries), guarded(t, asLanes)
}

func (c dotCase) layOut(t *testing.T, axes int) *kernel.Dots {
	d := &kernel.Dots{Stride: axes, Tile: guarded(t, make([]byte, kernel.Lanes*axes)), Queries: guarded(t, make([]byte, len(c.queries)*axes))}
	for lane, codes := range c.lanes {
		kernel.PutDotLane(d.Tile, lane, codes)
	}
	for row, codes := range c.queries {
		kernel.PutDotQuery(d.Queries[row*axes:], codes)
	}
	return d
}

// Limits are scores that occur, or 1 less.
func TestDotsKeepTheRowsWithinTheLimitAtEachSpan(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(17, 18))
		for trial := range 60 {
			n, axes := 1+trial/2, kernel.Chunk*(1+rng.IntN(9))
			c := dotCase{drawCodes(rng, n, axes), drawCodes(rng, kernel.Lanes, axes)}
			d, rows, sums := c.layOut(t, axes), guarded(t, column.Sequence(n)), guarded(t, slices.Repeat([]int32{7}, n*kernel.Lanes))
			anyLimit := func() float64 {
				least, query := int32(math.MaxInt32), rng.IntN(n)
				for range 40 {
					least = min(least, c.score(query, rng.IntN(kernel.Lanes), d.To))
				}
				return float64(least - rng.Int32N(2))
			}
			for d.To < axes {
				d.From, d.To = d.To, min(d.To+kernel.DotGroup*(1+rng.IntN(8)), axes)
				d.QueryBias, _ = dotBiases(t, c.queries, d.To)
				_, d.LaneBias = dotBiases(t, c.lanes, d.To)
				d.Limit = int32(anyLimit())
				if trial%2 == 1 {
					d.QueryLimits, d.LaneLimits = randomNumbers[int32](t, n, anyLimit), randomNumbers[int32](t, kernel.Lanes, anyLimit)
				}
				wantRows, wantMasks := c.within(d, rows)
				var masks []uint64
				if d.To == axes {
					masks = guarded(t, make([]uint64, n))
				}
				if rows = d.Narrow(rows, sums, masks); !slices.Equal(rows, wantRows) || masks != nil && !slices.Equal(masks[:len(rows)], wantMasks) {
					t.Fatalf("trial %d, axes %d to %d: got %v and %x, want %v and %x", trial, d.From, d.To, rows, masks, wantRows, wantMasks)
				}
			}
		}
	})
}

func (c dotCase) within(d *kernel.Dots, rows []int32) (kept []int32, masks []uint64) {
	for _, row := range rows {
		var mask uint64
		for lane := range c.lanes {
			limit := d.Limit
			if d.LaneLimits != nil {
				limit = max(d.QueryLimits[row], d.LaneLimits[lane])
			}
			mask |= uint64(column.One(c.score(int(row), lane, d.To) <= limit)) << lane
		}
		if mask != 0 {
			kept, masks = append(kept, row), append(masks, mask)
		}
	}
	return kept, masks
}
