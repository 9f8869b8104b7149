// Package sketch scans bit signatures of a few 64-bit words each, called sketches, for those within a Hamming
// distance of a query. For hashes, texts and sets, that distance gives a lower bound on the rows' own.
package sketch

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

const lanes = kernel.BitLanes

// Table holds sketches of one size.
type Table struct {
	bits   kernel.Bits
	stride int
}

// NewTable returns an uninitialised table of n sketches. If biased, each sketch also stores an
// allowance: a number of differing bits that is added to the query's limit.
func NewTable(n, words int, biased bool) Table {
	t := Table{bits: kernel.Bits{Words: words, Biased: biased}}
	t.stride = t.bits.Stride()
	t.bits.Tiles = column.Dirty[uint64](((n+lanes-1)/lanes + 1) * t.stride) // A Finder reads a spare tile.
	return t
}

// Words is the size of a sketch.
func (t *Table) Words() int { return t.bits.Words }

// Word returns where word k of sketch i is. The word after its last is its allowance.
func (t *Table) Word(i int32, k int) *uint64 {
	return &t.bits.Tiles[int(i>>3)*t.stride+k*lanes+int(i&(lanes-1))]
}

// Singles returns all sketches of a table of one word each, without allowances.
func (t *Table) Singles() []uint64 { return t.bits.Tiles }

// Prefetch begins to fetch the tile of sketch i.
func (t *Table) Prefetch(i int32) {
	for at, end := int(i>>3)*t.stride, int(i>>3+1)*t.stride; at < end; at += lanes {
		kernel.Prefetch(&t.bits.Tiles[at])
	}
}

// Put stores a sketch, followed by its allowance if the table has them.
func (t *Table) Put(i int32, sketch []uint64) {
	for k, word := range sketch {
		*t.Word(i, k) = word
	}
}

// Gather fills a table with the chosen sketches of another like it.
func (t *Table) Gather(from *Table, chosen []int32) {
	if t.stride == lanes {
		column.AppendChosen(t.bits.Tiles[:0], from.bits.Tiles, chosen)
		return
	}
	for at, i := range chosen {
		for k := range t.stride / lanes {
			*t.Word(int32(at), k) = *from.Word(i, k)
		}
	}
}

// Append adds a sketch to dst.
func (t *Table) Append(dst []uint64, i int32) []uint64 {
	for k := range t.bits.Words {
		dst = append(dst, *t.Word(i, k))
	}
	return dst
}

// Scanner is one thread's memory for scans.
type Scanner struct {
	marks [1024 + 8]byte
	hits  []int32
	few   [16]int32
}

// Within lists, in order, the sketches from from to to-1 that differ from the query in at most limit
// bits, plus their allowance. The list is valid until the next call.
func (s *Scanner) Within(t *Table, from, to int32, query []uint64, limit int) []int32 {
	if to-from <= int32(len(s.few)) && t.stride == lanes { // A kernel would take longer to start.
		n := 0
		for i, word := range t.bits.Tiles[from:max(from, to)] {
			s.few[n&(len(s.few)-1)], n = from+int32(i), n+column.One(bits.OnesCount64(word^query[0]) <= limit)
		}
		return s.few[:n]
	}
	hits := s.hits[:0]
	for tile := from / lanes; tile*lanes < to && from < to; tile += int32(len(s.marks) - 8) {
		n := min(int((to+lanes-1)/lanes-tile), len(s.marks)-8)
		t.bits.Within(s.marks[:n], int(tile), query, limit)
		for at := 0; at < n; at += 8 {
			if at%64 == 0 && at+64 <= n && allZero((*[64]byte)(s.marks[at:])) {
				at += 64 - 8
				continue
			}
			word, first := binary.LittleEndian.Uint64(s.marks[at:]), (tile+int32(at))*lanes
			if first < from {
				word &= ^uint64(0) << (from - first)
			}
			if to-first < 64 {
				word &= 1<<(to-first) - 1
			}
			for ; word != 0; word &= word - 1 {
				hits = append(hits, first+int32(bits.TrailingZeros64(word)))
			}
		}
	}
	s.hits = hits
	return hits
}

func allZero(marks *[64]byte) bool {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(marks[8*i:]) }
	return word(0)|word(1)|word(2)|word(3)|word(4)|word(5)|word(6)|word(7) == 0
}

// IsWithin is Within for one sketch. It keeps the list that Within returned.
func (s *Scanner) IsWithin(t *Table, i int32, query []uint64, limit int) bool {
	t.bits.Within(s.marks[:1], int(i/lanes), query, limit)
	return s.marks[0]>>(i%lanes)&1 == 1
}

// Range is consecutive rows of a table.
type Range struct{ From, To int32 }

// Len is the number of its items.
func (r Range) Len() int { return int(r.To - r.From) }

// Between narrows a range of rising items to those from lo to hi-1.
func (r Range) Between(items []int32, lo, hi int32) Range {
	if r.From < r.To && items[r.From] < lo {
		r.From = r.First(items, lo)
	}
	if r.From < r.To && items[r.To-1] >= hi {
		r.To = r.First(items, hi)
	}
	return r
}

// First returns where the items of at least x begin, in a range of rising items that is not empty.
// It searches without branches.
func (r Range) First(items []int32, x int32) int32 {
	at := int(r.From)
	for n := r.Len(); n > 1; n -= n >> 1 {
		at += n >> 1 & int((items[at+n>>1-1]-x)>>31)
	}
	return int32(at) - (items[at]-x)>>31
}

// Clear returns a sketch of zeros, reusing the memory of dst.
func Clear(dst []uint64, words int) []uint64 {
	dst = slices.Grow(dst[:0], words+1)[:words]
	clear(dst)
	return dst
}

// Differing counts the bits in which two sketches differ.
func Differing(a, b []uint64) (n int) {
	for k, word := range a {
		n += bits.OnesCount64(word ^ b[k])
	}
	return n
}

// Mix hashes a word. Its high bits are the best.
func Mix(x uint64) uint64 {
	hi, lo := bits.Mul64(x, 0x9e3779b97f4a7c15)
	return (hi ^ lo) * 0xd6e8feb86659fd93
}
