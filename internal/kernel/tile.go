package kernel

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Lanes is the number of rows in a tile.
const Lanes = 64

// Norm is a way to measure the difference of two rows of one-byte codes. It also fixes their layout.
//
// A code is a quantized coordinate. A row's axes are cut into groups of [Norm.Group] codes. A tile holds
// 64 rows, its lanes, group by group, so that one vector load fetches the same group of many rows. A
// query holds one row, each group repeated to fill a word that can be broadcast straight from memory.
type Norm int

// The norms. Run files store these numbers.
const (
	L1 Norm = iota
	L2
	Linf
)

// l2Middle is half of the largest L2 code.
const l2Middle = 90

// MaxCode is the largest code.
func (n Norm) MaxCode() int {
	if n == L2 {
		return 2 * l2Middle
	}
	return math.MaxUint8
}

// Group is the number of axes that a kernel takes in one step.
func (n Norm) Group() int {
	if n == L1 {
		return 8
	}
	return 2
}

// QueryBytes is the size of a query with the given number of axes.
func (n Norm) QueryBytes(axes int) int {
	if n == L1 {
		return axes
	}
	return 2 * axes
}

// slot is a lane's place within a group. The L1 kernels pack four vectors of 64-bit sums into one
// of 16-bit sums, and this order undoes the shuffle that comes with it.
func (n Norm) slot(lane int) int {
	if n == L1 {
		return lane&32 | lane&6<<2 | lane&24>>2 | lane&1
	}
	return lane
}

// PutLane stores a row's codes, a whole number of groups, in one lane of a tile.
func (n Norm) PutLane(tile []byte, lane int, codes []byte) {
	at := n.slot(lane) * n.Group()
	if n == L1 {
		for ; len(codes) >= 8; codes, at = codes[8:], at+8*Lanes {
			binary.LittleEndian.PutUint64(tile[at:], binary.LittleEndian.Uint64(codes))
		}
		return
	}
	for ; len(codes) >= Chunk; codes, at = codes[Chunk:], at+Chunk*Lanes {
		chunk, own := (*[6*Lanes + 2]byte)(tile[at:]), (*[Chunk]byte)(codes)
		*(*[2]byte)(chunk[:]), *(*[2]byte)(chunk[2*Lanes:]) = [2]byte(own[:]), [2]byte(own[2:])
		*(*[2]byte)(chunk[4*Lanes:]), *(*[2]byte)(chunk[6*Lanes:]) = [2]byte(own[4:]), [2]byte(own[6:])
	}
	for ; len(codes) >= 2; codes, at = codes[2:], at+2*Lanes {
		*(*[2]byte)(tile[at:]) = [2]byte(codes)
	}
}

// PutCorner stores one corner of a box for [Near], in the layout of a query.
func (n Norm) PutCorner(corner, codes []byte) { n.spread(corner, codes, 0) }

// PutQuery stores a row's codes as a query for [Any] and [Masks].
func (n Norm) PutQuery(query, codes []byte) {
	if n == L2 {
		n.spread(query, codes, l2Shift)
	} else {
		n.spread(query, codes, 0)
	}
}

func (n Norm) spread(dst, codes []byte, less byte) {
	if n == L1 {
		copy(dst, codes)
		return
	}
	const high = 0x80808080
	for each := uint32(less) * 0x01010101; len(codes) >= 4 && len(dst) >= 8; codes, dst = codes[4:], dst[8:] {
		four := binary.LittleEndian.Uint32(codes)
		four = ((four | high) - each) ^ (^four & high) // Byte by byte, since less is below 128.
		binary.LittleEndian.PutUint64(dst, (uint64(four&0xffff)|uint64(four>>16)<<32)*0x10001)
	}
	for ; len(codes) >= 2 && len(dst) >= 4; codes, dst = codes[2:], dst[4:] {
		binary.LittleEndian.PutUint32(dst, (uint32(codes[0]-less)|uint32(codes[1]-less)<<8)*0x10001)
	}
}

// Biases returns a row's own terms of an L2 score, as a query and as a lane, given the sum of its codes and of their
// squares. A score is query bias + lane bias − dot product, which is half the squared distance plus at most 1.
func Biases(sum, squares int) (query, lane uint16) {
	return uint16(squares>>1 + 1), uint16((squares - 2*l2Shift*sum) >> 1)
}

// ScoreLimit returns the limit under which [Any] and [Masks] keep all rows within radius. A score is the distance
// between codes, or under L2 about half its square. It wraps at 16 bits, which only adds false positives.
func (n Norm) ScoreLimit(radius float64) uint16 {
	if n == L2 {
		radius = radius*radius/2 + 1
	}
	return uint16(min(radius, math.MaxUint16))
}

// GapLimit returns the limit under which [Near] keeps all boxes within radius.
func (n Norm) GapLimit(radius float64) uint16 {
	if n != L2 {
		return n.ScoreLimit(radius)
	}
	if radius >= 128 { // Near squares gaps of 128 or more wrongly, which is safe only if they exceed the radius.
		return math.MaxUint16
	}
	return uint16(radius * radius)
}

// Scan describes a comparison of one tile with many queries.
type Scan struct {
	Norm      Norm
	Axes      int    // How many of the leading axes to compare: a whole number of groups.
	Limit     uint16 // From [Norm.ScoreLimit].
	Tile      []byte
	TileBias  []uint16 // One for each lane. L2 only.
	Queries   []byte
	Stride    int      // Bytes from one query to the next.
	QueryBias []uint16 // One for each query. L2 only.

	// If these are given, Limit must be 0, and a score is held to the larger of its query's limit and its lane's.
	QueryLimits, LaneLimits []uint16
}

func (s *Scan) scores(row int32) (scores [Lanes]uint16) {
	query := s.Queries[int(row)*s.Stride:]
	for axis := 0; axis < s.Axes; axis += s.Norm.Group() {
		codes, q := s.Tile[axis*Lanes:], query[s.Norm.QueryBytes(axis):]
		switch s.Norm {
		case L1:
			codes, q := (*[8 * Lanes]byte)(codes), [8]byte(q)
			for lane := range scores {
				for k, code := range [8]byte(codes[8*L1.slot(lane):]) {
					scores[lane] += uint16(abs(int(code) - int(q[k])))
				}
			}
		case L2:
			codes, q0, q1 := (*[2 * Lanes]byte)(codes), uint16(q[0]+l2Shift)-l2Shift, uint16(q[1]+l2Shift)-l2Shift
			for lane := range scores {
				scores[lane] -= uint16(codes[2*lane])*q0 + uint16(codes[2*lane+1])*q1
			}
		case Linf: // Differences wrap at 8 bits, which only shortens them.
			codes, q0, q1 := (*[2 * Lanes]byte)(codes), q[0], q[1]
			for lane := range scores {
				widest := max(abs(int(int8(codes[2*lane]-q0))), abs(int(int8(codes[2*lane+1]-q1))))
				scores[lane] = max(scores[lane], uint16(widest))
			}
		}
	}
	if s.Norm == L2 {
		for lane := range scores {
			scores[lane] += s.TileBias[lane] + s.QueryBias[row]
		}
	}
	return scores
}

func (s *Scan) mask(row int32, scores [Lanes]uint16) (mask uint64) {
	for lane, score := range scores {
		if score <= s.Limit || s.LaneLimits != nil && score <= max(s.QueryLimits[row], s.LaneLimits[lane]) {
			mask |= 1 << lane
		}
	}
	return mask
}

func abs(x int) int {
	sign := x >> 31
	return (x ^ sign) - sign
}

// Any keeps, in place, the queries that score within the limit against some lane of the tile.
func Any(s *Scan, rows []int32) []int32 {
	if active != Portable {
		return rows[:anyFast(s, rows)]
	}
	kept := rows[:0]
	for _, row := range rows {
		if s.mask(row, s.scores(row)) != 0 {
			kept = append(kept, row)
		}
	}
	return kept
}

// Masks sets masks[i] to the lanes that score within the limit against query rows[i].
func Masks(s *Scan, rows []int32, masks []uint64) {
	masks = masks[:len(rows)]
	if active != Portable {
		masksFast(s, rows, masks)
		return
	}
	for i, row := range rows {
		masks[i] = s.mask(row, s.scores(row))
	}
}

// AddScores is Masks for L2 rows that are compared one span of axes at a time, so that only a span's
// score need fit 16 bits. It shifts each score right, adds it to totals, which has 64 for each of the
// rows, and judges those.
func AddScores(s *Scan, rows []int32, masks []uint64, totals []uint16, shift int) {
	masks, totals = masks[:len(rows)], totals[:len(rows)*Lanes]
	if active != Portable {
		addScoresFast(s, rows, masks, totals, shift)
		return
	}
	for i, row := range rows {
		own := (*[Lanes]uint16)(totals[i*Lanes:])
		for lane, score := range s.scores(row) {
			own[lane] += score >> shift
		}
		masks[i] = s.mask(row, *own)
	}
}

// TotalLimit returns the shift for [AddScores] over the given number of spans, and the limit under which it keeps
// all rows within radius.
func TotalLimit(radius float64, spans int) (limit uint16, shift int) {
	shift = bits.Len(uint(spans - 1))
	return uint16(min(math.Ldexp(radius*radius/2+float64(spans), -shift), math.MaxUint16)), shift
}

// Boxes describes a comparison of one box with tiles of boxes. Tiles of rows are boxes whose Lo and
// Hi are the same slice.
type Boxes struct {
	Norm         Norm
	Axes         int    // A whole number of groups.
	Limit        uint16 // From [Norm.GapLimit].
	BoxLo, BoxHi []byte // From [Norm.PutCorner].
	Lo, Hi       []byte
	Stride       int // Bytes from one tile to the next.
}

// Near lists tile*64 + lane for each lane of the given tiles whose gap to the box is within the
// limit, in order. It uses out, which needs room for all their lanes.
func Near(b *Boxes, tiles, out []int32) []int32 {
	out = out[:len(tiles)*Lanes]
	if active != Portable {
		return out[:nearFast(b, tiles, out)]
	}
	out = out[:0]
	for _, tile := range tiles {
		for lane, gap := range b.gaps(int(tile)) {
			if min(gap, math.MaxUint16) <= int(b.Limit) {
				out = append(out, tile*Lanes+int32(lane))
			}
		}
	}
	return out
}

func (b *Boxes) gaps(tile int) (gaps [Lanes]int) {
	group := b.Norm.Group()
	for axis := 0; axis < b.Axes; axis += group {
		lo, hi := b.Lo[tile*b.Stride+axis*Lanes:], b.Hi[tile*b.Stride+axis*Lanes:]
		boxLo, boxHi := b.BoxLo[b.Norm.QueryBytes(axis):], b.BoxHi[b.Norm.QueryBytes(axis):]
		for lane := range gaps {
			at, total := b.Norm.slot(lane)*group, 0
			for k := range group {
				gap := max(int(lo[at+k])-int(boxHi[k]), int(boxLo[k])-int(hi[at+k]), 0)
				switch b.Norm {
				case L1:
					total += gap
				case L2:
					total += gap * int(int8(gap))
				case Linf:
					gaps[lane] = max(gaps[lane], gap)
				}
			}
			gaps[lane] += int(uint16(max(total, math.MinInt16)))
		}
	}
	return gaps
}
