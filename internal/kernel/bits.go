package kernel

import "math/bits"

// BitLanes is the number of rows in a tile of bit strings.
const BitLanes = 8

// CountsBits reports whether the active set counts the bits of eight words in one instruction.
func CountsBits() bool { return active != Portable && countsBits() }

// Bits describes rows of bit strings, in tiles. A tile holds the first word of each of its rows, then
// the second of each, and so on; if Biased, it ends with a signed allowance for each.
type Bits struct {
	Words  int
	Biased bool
	Tiles  []uint64
}

// Stride is the number of words in a tile.
func (b *Bits) Stride() int {
	if b.Biased {
		return (b.Words + 1) * BitLanes
	}
	return b.Words * BitLanes
}

// Within sets a byte of out for each tile from the first on, with a bit for each row that differs
// from the query in at most limit bits, plus that row's allowance.
func (b *Bits) Within(out []byte, first int, query []uint64, limit int) {
	stride := b.Stride()
	tiles, query := b.Tiles[first*stride:][:len(out)*stride], query[:b.Words]
	if active != Portable {
		withinFast(b, out, tiles, query, limit)
	} else {
		b.within(out, tiles, query, limit)
	}
}

func (b *Bits) within(out []byte, tiles, query []uint64, limit int) {
	stride := b.Stride()
	for t := range out {
		tile := tiles[t*stride:][:stride]
		var spare [BitLanes]int
		if b.Biased {
			for lane, allowance := range [BitLanes]uint64(tile[b.Words*BitLanes:]) {
				spare[lane] = int(allowance)
			}
		}
		for k, q := range query {
			for lane, word := range (*[BitLanes]uint64)(tile[k*BitLanes:]) {
				spare[lane] -= bits.OnesCount64(word ^ q)
			}
		}
		var over uint64
		for lane, left := range spare {
			over |= uint64(left+limit) >> 63 << lane
		}
		out[t] = ^byte(over)
	}
}
