package dense

import (
	"encoding/binary"

	"github.com/spjoin/spjoin/internal/column"
)

// hybrid walks Parquet's mix of repeated and bit-packed runs of small integers.
type hybrid struct {
	data []byte // After the current run.
	bits uint

	left   int    // Values in the current run.
	value  uint32 // Of a repeated run.
	packed []byte // From the start of a packed run to the end of the data; nil for a repeated run.
	at     uint   // The next value's first bit in packed.
}

// more moves to a run that has values, and reports whether there is one.
func (h *hybrid) more() bool {
	for h.left == 0 {
		header, n := binary.Uvarint(h.data)
		if n <= 0 || header >= 1<<32 {
			return false
		}
		h.data = h.data[n:]
		size := int(h.bits+7) / 8
		if header&1 == 1 {
			// Some writers leave out the padding of the last group.
			size = min(int(header>>1)*int(h.bits), len(h.data))
			h.left, h.value, h.packed, h.at = int(header>>1)*8, 0, nil, 0
			if h.bits > 0 {
				h.left, h.packed = min(h.left, size*8/int(h.bits)), h.data
			}
		} else if size <= len(h.data) {
			h.left, h.value, h.packed = int(header>>1), 0, nil
			for i, b := range h.data[:size] {
				h.value |= uint32(b) << (8 * i)
			}
		} else {
			return false
		}
		h.data = h.data[size:]
	}
	return true
}

// word returns the packed bits from the given one: at least 57, with zeros past the end.
func (h *hybrid) word(at uint) uint64 {
	if rest := h.packed[at>>3:]; len(rest) >= 8 {
		return binary.LittleEndian.Uint64(rest) >> (at & 7)
	}
	var padded [8]byte
	copy(padded[:], h.packed[at>>3:])
	return binary.LittleEndian.Uint64(padded[:]) >> (at & 7)
}

// step passes over n values of the current run.
func (h *hybrid) step(n int) { h.left, h.at = h.left-n, h.at+uint(n)*h.bits }

func (h *hybrid) skip(n int) bool {
	for n > 0 && h.more() {
		take := min(n, h.left)
		h.step(take)
		n -= take
	}
	return n == 0
}

// expect passes over n values of one or two bits, and reports whether all of them are want.
func (h *hybrid) expect(n int, want uint32) bool {
	pattern := uint64(want) * [...]uint64{1: 1<<64 - 1, 2: 0x5555555555555555}[h.bits]
	for n > 0 && h.more() {
		take := min(n, h.left)
		if h.packed == nil && h.value != want {
			return false
		}
		if h.packed != nil {
			for at, end := h.at, h.at+uint(take)*h.bits; at < end; at += 56 {
				if (h.word(at)^pattern)&(1<<min(end-at, 56)-1) != 0 {
					return false
				}
			}
		}
		h.step(take)
		n -= take
	}
	return n == 0
}

// lookUp fills dst with the dictionary's entries for the next values. It reports false if there are
// too few of them, or one lies outside the dictionary.
func lookUp[T column.Number](h *hybrid, dst, dictionary []T) bool {
	for len(dst) > 0 && h.more() {
		out := dst[:min(len(dst), h.left)]
		if h.packed == nil {
			if uint64(h.value) >= uint64(len(dictionary)) {
				return false
			}
			value := dictionary[h.value]
			for i := range out {
				out[i] = value
			}
		} else if !unpack(h, out, dictionary) {
			return false
		}
		h.step(len(out))
		dst = dst[len(out):]
	}
	return len(dst) == 0
}

// maxBitsForFour is the widest value of which four fit in the 57 bits that one load is sure to give.
const maxBitsForFour = 14

// unpack is lookUp within a bit-packed run. Its checks of the indexes cost nothing, because the
// compiler then leaves out its own.
func unpack[T column.Number](h *hybrid, out, dictionary []T) bool {
	bits, at, mask := h.bits&63, h.at, uint64(1)<<h.bits-1
	entries := uint64(len(dictionary))
	if packed := h.packed; bits <= maxBitsForFour {
		for ; len(out) >= 4 && int(at>>3)+8 <= len(packed); out, at = out[4:], at+4*bits {
			w := binary.LittleEndian.Uint64(packed[at>>3:]) >> (at & 7)
			if w&mask >= entries {
				return false
			}
			out[0], w = dictionary[w&mask], w>>bits
			if w&mask >= entries {
				return false
			}
			out[1], w = dictionary[w&mask], w>>bits
			if w&mask >= entries {
				return false
			}
			out[2], w = dictionary[w&mask], w>>bits
			if w&mask >= entries {
				return false
			}
			out[3] = dictionary[w&mask]
		}
	}
	for i := range out {
		index := h.word(at) & mask
		if index >= entries {
			return false
		}
		out[i], at = dictionary[index], at+bits
	}
	return true
}
