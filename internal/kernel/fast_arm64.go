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

func countsBits() bool { return false }

func withinFast(b *Bits, out []byte, tiles, query []uint64, limit int) {
	switch {
	case len(out) == 0 || 64*b.Words > math.MaxInt16:
		b.within(out, tiles, query, limit)
	case b.Biased:
		withinBiasedNEON(start(out), len(out), start(tiles), start(query), b.Words, limit)
	case b.Words == 1:
		within1NEON(start(out), len(out), start(tiles), start(query), 1, min(max(limit, -1), math.MaxInt16))
	default:
		withinNEON(start(out), len(out), start(tiles), start(query), b.Words, min(max(limit, -1), math.MaxInt16))
	}
}

type foldKernel func(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

// foldKernels is indexed by Elem, then by Op.
var foldKernels = [...][4]foldKernel{
	column.Uint8:   {sumAbsUint8NEON, sumSquaresUint8NEON, maxAbsUint8NEON, dotUint8NEON},
	column.Float32: {sumAbsFloat32NEON, sumSquaresFloat32NEON, maxAbsFloat32NEON, dotFloat32NEON},
	column.Float64: {sumAbsFloat64NEON, sumSquaresFloat64NEON, maxAbsFloat64NEON, dotFloat64NEON},
}

// foldFast folds the leading numbers of the leading pairs, and returns how many of each.
func foldFast(op Op, v column.Values, left, right []int32, out []float64) (pairs, numbers int) {
	pairs, numbers = len(left)&^3, v.Width&^3
	if v.Elem == column.Uint8 { // The kernel reads 16 bytes at a time and sums in 32 bits.
		pairs, numbers = len(left), min(v.Width&^15, 1<<16)
	}
	if pairs == 0 || numbers == 0 {
		return 0, 0
	}
	foldKernels[v.Elem][op](start(v.Data), v.Stride(), numbers, start(left), start(right), pairs, start(out))
	return pairs, numbers
}

func findFast(b *Bits, probes []Probe, queries []uint64, stride int, h *Hits) (hits int, done bool) {
	mark := markNEON
	switch {
	case 64*b.Words > math.MaxInt16:
		return 0, false
	case b.Biased:
		mark = markBiasedNEON
	case b.Words == 1:
		mark = mark1NEON
	}
	n := mark(&h.marks[0], &probes[0].Query, start(b.Tiles), start(queries), b.Words, len(probes), 8*b.Stride(), 8*stride)
	for _, mark := range h.marks[:n] {
		hits = h.list(hits, probes[mark>>48], int32(mark>>16), mark&0xff)
	}
	return hits, true
}

func fewEditsFast(data *byte, offsets *int64, left, right *int32, n int, table *int32) {
	fewEditsNEON(data, offsets, left, right, n, table)
}

func sortFast(s *Sorter, set []uint32) bool {
	numbers, ranks := &s.lists[0], &s.lists[1]
	ranksNEON(&numbers[0], copy(numbers[:], set), (len(set)+15)/16, &ranks[0])
	for i, rank := range ranks[:len(set)] {
		set[rank] = numbers[i]
	}
	return true
}

func centreFast(dst []float32, elem column.Elem, row []byte, scale float32, centre []float32) (done int, squares float32) {
	chunks := len(centre) / Chunk
	switch {
	case chunks == 0:
	case elem == column.Uint8:
		centreUint8NEON(start(dst), start(row), &scale, start(centre), chunks, &squares)
	default:
		centreFloat32NEON(start(dst), start(row), &scale, start(centre), chunks, &squares)
	}
	return chunks * Chunk, squares
}

func encloseFast(lo, hi, points []float32, stride int, rows []int32) {
	if len(rows) > 0 {
		encloseNEON(start(lo), start(hi), len(lo)/Chunk, start(points), 4*stride, start(rows), len(rows))
	}
}

func quantizeFast(codes []byte, totals []Totals, point, lo []float32, scale, top float32) {
	quantizeNEON(start(codes), &totals[0].Errors, start(point), start(lo), &scale, &top, len(totals))
}

func prefetch(address *byte) { prefetchNEON(address) }

func shortArcsFast([]Place, []int32, []int32, *Series, []float64) int { return 0 }
