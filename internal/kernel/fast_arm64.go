//go:build !purego

package kernel

import (
	"math"
	"math/bits"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/spjoin/spjoin/internal/column"
)

// Available lists the sets that this build can run on this processor, slowest first.
func Available() []Set { return []Set{Portable, NEON} }

// The shifts are 0 because NEON multiplies unsigned bytes without saturating.
const l2Shift, dotShift = 0, 0

func hasDots() bool { return cpu.ARM64.HasASIMDDP }

// maskRun is how many masks are made at a time, before Go picks out their rows or lanes.
const maskRun = 64

// These functions switch where a table would do, because a call through one moves masks to the heap.

func masksFast(s *Scan, rows []int32, masks []uint64) {
	tile, queries, groups, limit := start(s.Tile), start(s.Queries), s.Axes/s.Norm.Group(), int(s.Limit)
	queryLimits, laneLimits := start(s.QueryLimits), start(s.LaneLimits)
	switch {
	case len(rows) == 0:
	case s.Norm == L1:
		masksL1NEON(tile, nil, queries, s.Stride, nil, groups, limit, start(rows), len(rows), start(masks), queryLimits, laneLimits)
	case s.Norm == L2:
		masksL2NEON(tile, start(s.TileBias), queries, s.Stride, start(s.QueryBias), groups, limit, start(rows), len(rows), start(masks), queryLimits, laneLimits)
	default:
		masksLinfNEON(tile, nil, queries, s.Stride, nil, groups, limit, start(rows), len(rows), start(masks), queryLimits, laneLimits)
	}
}

func addScoresFast(s *Scan, rows []int32, masks []uint64, totals []uint16, shift int) {
	if len(rows) > 0 {
		addScoresL2NEON(start(s.Tile), start(s.TileBias), start(s.Queries), s.Stride, start(s.QueryBias),
			s.Axes/L2.Group(), int(s.Limit), start(rows), len(rows), start(masks), start(s.QueryLimits), start(s.LaneLimits), start(totals), shift)
	}
}

func anyFast(s *Scan, rows []int32) (kept int) {
	var masks [maskRun]uint64
	for run := range slices.Chunk(rows, maskRun) {
		masksFast(s, run, masks[:])
		for i, row := range run {
			rows[kept] = row
			kept += int(min(masks[i], 1))
		}
	}
	return kept
}

func narrowFast(d *Dots, rows, sums []int32, masks []uint64) int {
	if len(rows) == 0 {
		return 0
	}
	return dotsNEON(&d.Tile[d.From*Lanes], start(d.LaneBias), &d.Queries[d.From], d.Stride, start(d.QueryBias), d.To-d.From, int(d.Limit),
		start(d.QueryLimits), start(d.LaneLimits), start(rows), len(rows), start(sums), d.From, start(masks))
}

func nearFast(b *Boxes, tiles, out []int32) (n int) {
	var masks [maskRun]uint64
	boxLo, boxHi, lo, hi, groups := start(b.BoxLo), start(b.BoxHi), start(b.Lo), start(b.Hi), b.Axes/b.Norm.Group()
	for run := range slices.Chunk(tiles, maskRun) {
		switch b.Norm {
		case L1:
			gapsL1NEON(boxLo, boxHi, lo, hi, b.Stride, groups, int(b.Limit), start(run), len(run), &masks[0])
		case L2:
			gapsL2NEON(boxLo, boxHi, lo, hi, b.Stride, groups, int(b.Limit), start(run), len(run), &masks[0])
		default:
			gapsLinfNEON(boxLo, boxHi, lo, hi, b.Stride, groups, int(b.Limit), start(run), len(run), &masks[0])
		}
		for i, tile := range run {
			for mask := masks[i]; mask != 0; mask, n = mask&(mask-1), n+1 {
				out[n] = tile*Lanes + int32(bits.TrailingZeros64(mask))
			}
		}
	}
	return n
}

func multiplyFast(dst []float32, dstStride int, x []float32, n, stride int, strip []float32) {
	multiplyNEON(start(dst), 4*dstStride, start(x), 4*stride, n, start(strip), len(strip)/StripColumns)
}

func squaredDistancesFast(out, points []float32, stride int, left, right []int32) {
	squaredDistancesNEON(start(out), start(points), 4*stride, start(left), start(right), len(left))
}

func withinFast(b *Bits, out []byte, tiles, query []uint64, limit int) {
	switch {
	case len(out) == 0 || 64*b.Words > math.MaxInt16:
		b.within(out, tiles, query, limit)
	case b.Biased:
		withinBiasedNEON(start(out), len(out), start(tiles), start(query), b.Words, limit)
	default:
		withinNEON(start(out), len(out), start(tiles), start(query), b.Words, min(max(limit, -1), math.MaxInt16))
	}
}

// The loops below run once for a row or for a pair that passed the filters, and stay in Go.

func foldFast(Op, column.Values, []int32, []int32, []float64) (pairs, numbers int) { return 0, 0 }

func fewEditsFast(column.Values, []int32, []int32, []float64) bool { return false }

func sortFast(*Sorter, []uint32) bool { return false }

func centreFast([]float32, column.Elem, []byte, float32, []float32) (done int, squares float32) {
	return 0, 0
}

func encloseFast(lo, hi, points []float32, stride int, rows []int32) {
	enclose(lo, hi, points, stride, rows)
}

func quantizeFast(codes []byte, totals []Totals, point, lo []float32, scale, top float32) {
	quantize(codes, totals, point, lo, scale, top)
}

func prefetch(*byte) {}
