package vector

import (
	"slices"

	"github.com/spjoin/spjoin/internal/kernel"
)

// In many dimensions the threshold can be so close to the distance of unrelated rows that the margin
// for quantization error lets most of them through. Codes are coarse only so that a score over all axes
// fits 16 bits. A fine sweep scores each span of spanAxes axes separately, so its codes can use their
// full range. It never discards a pair early, and its levels are the ends of the spans.
const spanAxes = 128

func spansUpTo(axes int) (ends []int) {
	for end := spanAxes; end < axes; end += spanAxes {
		ends = append(ends, end)
	}
	return append(ends, axes)
}

// canBeFine reports whether a fine sweep applies to the filter: it needs L2, and more than one span.
func (f filter) canBeFine() bool { return f.Norm == kernel.L2 && f.Axes > spanAxes }

// fineRun is how many rows go through all spans together, with their totals in the nearest cache.
const fineRun = 64

// fineMasks is kernel.Masks on all axes.
func (sw *sweep) fineMasks(tile int, own *ownLimits, rows []int32, masks []uint64, totals *[fineRun * kernel.Lanes]uint16) {
	_, shift := kernel.TotalLimit(0, len(sw.levels))
	for run := range slices.Chunk(rows, fineRun) {
		clear(totals[:len(run)*kernel.Lanes])
		for span := range sw.levels {
			scan, first := sw.scan(tile, span), span*spanAxes
			scan.Axes, scan.Limit = scan.Axes-first, uint16(sw.limits[len(sw.limits)-1])
			scan.Tile, scan.Queries = scan.Tile[first*kernel.Lanes:], scan.Queries[sw.Norm.QueryBytes(first):]
			own.apply(&scan)
			kernel.AddScores(&scan, run, masks, totals[:], shift)
		}
		masks = masks[len(run):]
	}
}
