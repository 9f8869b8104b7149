package kernel

import "encoding/binary"

// DotGroup is the number of axes that a dot-product instruction takes from each row.
const DotGroup = 4

// HasDots reports whether the active set has instructions for [Dots]. Without them [Any] and [Masks] are quicker.
func HasDots() bool { return active != Portable && hasDots() }

// PutDotLane stores a row's codes, a whole number of groups, in one lane of a tile for [Dots].
func PutDotLane(tile []byte, lane int, codes []byte) {
	for at := lane * DotGroup; len(codes) >= DotGroup; codes, at = codes[DotGroup:], at+DotGroup*Lanes {
		*(*[DotGroup]byte)(tile[at:]) = [DotGroup]byte(codes)
	}
}

// PutDotQuery stores a row's codes, a whole number of chunks, as a query for [Dots].
func PutDotQuery(query, codes []byte) {
	for ; len(codes) >= Chunk; codes, query = codes[Chunk:], query[Chunk:] {
		binary.LittleEndian.PutUint64(query, binary.LittleEndian.Uint64(codes)^dotShift*0x0101010101010101)
	}
}

// DotBiases returns a row's own terms of a score, as a query and as a lane, given the sum of its codes and of their squares.
func DotBiases(sum, squares int) (query, lane int32) {
	return int32(squares >> 1), int32((squares - 2*dotShift*sum) >> 1)
}

// DotLimit returns the limit under which [Dots] keeps all rows within radius.
func DotLimit(radius float64) int32 {
	const beyondAll = 1 << 30 // No score of up to 32,768 axes reaches it, and no sum with it overflows.
	return int32(min(radius*radius/2, beyondAll))
}

// Dots describes an L2 comparison of one tile with many queries, a span of axes at a time. Codes take all of a
// byte and sums 32 bits, and a later span goes on from the sums of the earlier ones.
//
// A score is query bias + lane bias − dot product, which is half the squared distance less at most 1.
type Dots struct {
	From, To  int // The span: a whole number of groups, and at least one.
	Tile      []byte
	LaneBias  []int32 // For the axes up to To.
	Queries   []byte
	Stride    int     // Bytes from one query to the next.
	QueryBias []int32 // The same, for each query.
	Limit     int32   // From [DotLimit].

	// If these are given they take the place of Limit: a score is held to the larger of its query's and its lane's.
	QueryLimits, LaneLimits []int32
}

// Narrow keeps, in place, the queries that score within the limit against some lane. Sums has 64 for each of the rows,
// and is kept in step with them. If masks are given, they get the lanes of each row that is kept, and sums are spent.
func (d *Dots) Narrow(rows, sums []int32, masks []uint64) []int32 {
	sums = sums[:len(rows)*Lanes]
	if masks != nil {
		masks = masks[:len(rows)]
	}
	if HasDots() {
		return rows[:narrowFast(d, rows, sums, masks)]
	}
	kept := 0
	for i, row := range rows {
		var own [Lanes]int32
		if d.From > 0 {
			own = [Lanes]int32(sums[i*Lanes:])
		}
		mask := d.add(&own, row)
		if mask == 0 {
			continue
		}
		rows[kept], *(*[Lanes]int32)(sums[kept*Lanes:]) = row, own
		if masks != nil {
			masks[kept] = mask
		}
		kept++
	}
	return rows[:kept]
}

// add takes a query's sums through the span, and returns the lanes that are then within the limit.
func (d *Dots) add(sums *[Lanes]int32, row int32) (mask uint64) {
	query := d.Queries[int(row)*d.Stride:]
	for lane := range sums {
		for axis := d.From; axis < d.To; axis++ {
			code := d.Tile[axis/DotGroup*DotGroup*Lanes+lane*DotGroup+axis%DotGroup]
			sums[lane] += int32(code) * (int32(query[axis]^dotShift) - dotShift)
		}
		limit := d.Limit
		if d.LaneLimits != nil {
			limit = max(d.QueryLimits[row], d.LaneLimits[lane])
		}
		if sums[lane]-d.LaneBias[lane]+limit >= d.QueryBias[row] {
			mask |= 1 << lane
		}
	}
	return mask
}
