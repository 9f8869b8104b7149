// Package matchrate tells what share of the left input's rows are in a pair, from a fixed sample of them that fits in
// any receipt. The sample has one row from each of many equal stretches, so of a small input it has all.
package matchrate

import (
	"iter"
	"math/bits"
)

const stretches = 1 << 13

// Sample has a bit for each stretch. Run folders store it.
type Sample []byte

func stretchRows(rows int64) int64 { return (rows + stretches - 1) / stretches }

// chosen returns the row of a stretch, at a place that follows no pattern of the input.
func chosen(stretch, rows int64) int64 {
	const golden = 0x9e3779b97f4a7c15
	return stretch*stretchRows(rows) + int64(uint64(stretch)*golden>>24%uint64(stretchRows(rows)))
}

// Add notes that some rows are in a pair, given the rows of the input. It is quickest if they rise.
func (s *Sample) Add(matched iter.Seq[int64], rows int64) {
	var stretch, first, end, own int64
	for row := range matched {
		if row < first || row >= end {
			stretch = row / stretchRows(rows)
			first, end, own = stretch*stretchRows(rows), (stretch+1)*stretchRows(rows), chosen(stretch, rows)
		}
		if row == own {
			s.grow(int(stretch/8) + 1)
			(*s)[stretch/8] |= 1 << (stretch % 8)
		}
	}
}

func (s *Sample) grow(bytes int) { *s = append(*s, make([]byte, max(bytes-len(*s), 0))...) }

// Merge adds the rows of another.
func (s *Sample) Merge(more Sample) {
	s.grow(len(more))
	for i, b := range more {
		(*s)[i] |= b
	}
}

// Rows returns how many are in a pair, and whether that is exact.
func (s Sample) Rows(rows int64) (matched int64, exact bool) {
	for _, b := range s {
		matched += int64(bits.OnesCount8(b))
	}
	return min(matched*stretchRows(rows), rows), rows <= stretches
}
