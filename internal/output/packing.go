package output

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// pack appends a multiple of 8 numbers of at most 32 bits each, less the least, lowest bit first.
func pack(dst []byte, numbers []int64, least int64, width uint) []byte {
	at, end := len(dst), len(dst)+len(numbers)*int(width)/8
	dst = slices.Grow(dst, end+8-at)[:end+8]
	var word uint64
	var filled uint
	const widestForTwo = 28 // Up to 7 bits wait in a word.
	if width <= widestForTwo {
		unit, both := int64(1)<<width, least+least<<width
		for i := 0; i < len(numbers)-1; i += 2 {
			word |= uint64(numbers[i]+numbers[i+1]*unit-both) << (filled & 63)
			binary.LittleEndian.PutUint64(dst[at:at+8], word)
			filled += 2 * width
			at, word, filled = at+int(filled>>3), word>>(filled&56), filled&7
		}
		return dst[:end]
	}
	for _, number := range numbers {
		word |= uint64(number-least) << (filled & 63)
		binary.LittleEndian.PutUint64(dst[at:at+8], word)
		filled += width
		at, word, filled = at+int(filled>>3), word>>(filled&56), filled&7
	}
	return dst[:end]
}

// packBytes is pack for numbers of at most 8 bits, of which it takes eight at a time. It overwrites them.
func packBytes(numbers []uint8, width uint) []byte {
	const bytes, pairs, fours = 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff
	at := uint(0)
	for _, word := range column.Cast[uint64](numbers) {
		word = word&bytes | word&^bytes>>((8-width)&63)
		word = word&pairs | word&^pairs>>((16-2*width)&63)
		word = word&fours | word&^fours>>((32-4*width)&63)
		binary.LittleEndian.PutUint64(numbers[at:], word)
		at += width
	}
	return numbers[:at]
}

// differences sets deltas to each value less the one before, and returns the least and the most.
func differences(deltas, values []int64) (least, most int64) {
	before := values[0]
	least, most = math.MaxInt64, math.MinInt64
	for i, value := range values[1:][:len(deltas)] {
		delta := value - before
		deltas[i], before, least, most = delta, value, min(least, delta), max(most, delta)
	}
	return least, most
}

// appendDeltas writes DELTA_BINARY_PACKED, unless the values are so far apart that it saves little.
func (e *Encoder) appendDeltas(values []int64) bool {
	const block, miniblocks = 128, 4
	page := binary.AppendUvarint(binary.AppendUvarint(e.page, block), miniblocks)
	page = binary.AppendVarint(binary.AppendUvarint(page, uint64(len(values))), values[0])
	var deltas [block]int64
	for from := 1; from < len(values); from += block {
		n := min(block, len(values)-from)
		least, most := differences(deltas[:n], values[from-1:])
		width := byte(bits.Len64(uint64(most - least)))
		if width > 32 {
			return false
		}
		for ; n%(block/miniblocks) != 0; n++ {
			deltas[n] = least
		}
		page = append(binary.AppendVarint(page, least), width, width, width, width)
		page = pack(page, deltas[:n], least, uint(width))
	}
	e.page = page
	return true
}

// appendIndexes writes RLE_DICTIONARY and sets the dictionary, unless there are many different values.
func (e *Encoder) appendIndexes(values []uint64) bool {
	const most = 255
	var slots [1024]struct {
		value uint64
		index uint8 // Plus one.
	}
	e.dictionary = e.dictionary[:0]
	indexes := make([]uint8, (len(values)+7)&^7)
	for i, value := range values {
		at := value * 0x9e3779b97f4a7c15 >> 54
		for slots[at].index != 0 && slots[at].value != value {
			at = (at + 1) % uint64(len(slots))
		}
		if slots[at].index == 0 {
			if len(e.dictionary) == most {
				return false
			}
			e.dictionary = append(e.dictionary, value)
			slots[at].value, slots[at].index = value, uint8(len(e.dictionary))
		}
		indexes[i] = slots[at].index - 1
	}
	width := bits.Len(uint(len(e.dictionary)-1) | 1)
	e.page = append(binary.AppendUvarint(append(e.page, byte(width)), uint64(len(indexes)/8)<<1|1), packBytes(indexes, uint(width))...)
	return true
}
