package sorted

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// Pair is two rows by their numbers, and their distance. That is not negative, so its bits rise with it.
type Pair struct {
	Left, Right int64
	Distance    float64
}

// PairBytes is the memory of one.
const PairBytes = 24

// PairOrder is an Order of pairs. A pair is stored as the differences of its rows from those of the pair before, as
// varints. The lowest bit of the first says whether a new distance follows, in 8 bytes.
type PairOrder bool

// The orders. Ties go by the right row in both.
const (
	ByLeft     PairOrder = false // Then by distance.
	ByDistance PairOrder = true  // Then by the left row.
)

// digit returns the first, second or third number that pairs are sorted by.
func (o PairOrder) digit(p *Pair, place int) uint64 {
	switch {
	case place == 2:
		return uint64(p.Right) ^ 1<<63
	case (place == 0) == bool(o):
		return math.Float64bits(p.Distance)
	default:
		return uint64(p.Left) ^ 1<<63
	}
}

// Less implements Order.
func (o PairOrder) Less(a, b *Pair) bool {
	switch {
	case a.Distance != b.Distance && (bool(o) || a.Left == b.Left):
		return a.Distance < b.Distance
	case a.Left != b.Left:
		return a.Left < b.Left
	default:
		return a.Right < b.Right
	}
}

// Sort implements Order.
func (o PairOrder) Sort(pairs []Pair) { o.radixSort(pairs, make([]Pair, len(pairs)), 0) }

// radixSort spreads pairs over buckets by the highest bits in which they differ, and sorts each in turn. They are equal before a place.
func (o PairOrder) radixSort(pairs, spare []Pair, place int) {
	const few, mostBits = 24, 11
	least, most := uint64(math.MaxUint64), uint64(0)
	for i := range pairs {
		digit := o.digit(&pairs[i], place)
		least, most = min(least, digit), max(most, digit)
	}
	if least >= most {
		if place < 2 {
			o.radixSort(pairs, spare, place+1)
		}
		return
	}
	shift := max(bits.Len64(most-least)-min(bits.Len(uint(len(pairs)))-1, mostBits), 0)
	var all [1<<mostBits + 1]int32
	ends := all[:(most-least)>>shift+2]
	for i := range pairs {
		ends[(o.digit(&pairs[i], place)-least)>>shift+1]++
	}
	for i := range ends[1:] {
		ends[i+1] += ends[i]
	}
	for i := range pairs {
		at := &ends[(o.digit(&pairs[i], place)-least)>>shift]
		spare[*at] = pairs[i]
		*at++
	}
	copy(pairs, spare)
	from := int32(0)
	for _, to := range ends[:len(ends)-1] {
		if to-from > few {
			o.radixSort(pairs[from:to], spare, place)
		} else {
			o.insertionSort(pairs[from:to])
		}
		from = to
	}
}

func (o PairOrder) insertionSort(pairs []Pair) {
	for i := 1; i < len(pairs); i++ {
		for k := i; k > 0 && o.Less(&pairs[k], &pairs[k-1]); k-- {
			pairs[k], pairs[k-1] = pairs[k-1], pairs[k]
		}
	}
}

// Key implements Order.
func (PairOrder) Key(p *Pair) int64 { return p.Left }

// Bytes implements Order.
func (PairOrder) Bytes(*Pair) int { return PairBytes }

// Encode implements Order.
func (PairOrder) Encode(dst []byte, pairs []Pair) []byte {
	dst = slices.Grow(dst, PairBytes*len(pairs))
	var last Pair
	for _, p := range pairs {
		if p.Distance == last.Distance {
			dst = binary.AppendVarint(dst, (p.Left-last.Left)<<1)
		} else {
			dst = binary.LittleEndian.AppendUint64(binary.AppendVarint(dst, (p.Left-last.Left)<<1|1), math.Float64bits(p.Distance))
		}
		dst, last = binary.AppendVarint(dst, p.Right-last.Right), p
	}
	return dst
}

// Decode implements Order.
func (PairOrder) Decode(dst []Pair, chunk []byte) []Pair {
	for p := (Pair{}); len(chunk) > 0; dst = append(dst, p) {
		left, at := binary.Varint(chunk)
		if left&1 == 1 {
			p.Distance, at = math.Float64frombits(binary.LittleEndian.Uint64(chunk[at:])), at+8
		}
		right, size := binary.Varint(chunk[at:])
		p.Left, p.Right, chunk = p.Left+left>>1, p.Right+right, chunk[at+size:]
	}
	return dst
}
