package edit

import (
	"math/bits"
	"slices"
)

// Jaro matches each symbol of b, in turn, with the first equal one of a that is free and near its position. It
// returns the number of matches, and how many of those are out of order. Calls in a row with the same a are quicker.
func (r *Calculator[T]) Jaro(a, b []T) (matches, misplaced int) {
	if len(a) == 0 || len(b) == 0 {
		return 0, 0
	}
	r.learn(a)
	window := max(max(len(a), len(b))/2-1, 0)
	if max(len(a), len(b)) <= 64 {
		return r.jaroInOneWord(a, b, window)
	}
	stride := words(len(a))
	r.matched, r.order = slices.Grow(r.matched[:0], stride)[:stride], r.order[:0]
	clear(r.matched)
	for j, symbol := range b {
		if (int(symbol)+1)*stride <= len(r.matches) && r.take(r.matches[int(symbol)*stride:], max(j-window, 0), min(j+window, len(a)-1)) {
			r.order = append(r.order, symbol)
		}
	}
	for k, word := range r.matched {
		for ; word != 0; word &= word - 1 {
			if a[64*k+bits.TrailingZeros64(word)] != r.order[matches] {
				misplaced++
			}
			matches++
		}
	}
	return matches, misplaced
}

// take marks the first of some positions that is free and from lo to hi, and reports whether there was one.
func (r *Calculator[T]) take(positions []uint64, lo, hi int) bool {
	for k, mask := lo>>6, ^uint64(0)<<(lo&63); k <= hi>>6; k, mask = k+1, ^uint64(0) {
		if free := positions[k] &^ r.matched[k] & mask; free != 0 {
			if 64*k+bits.TrailingZeros64(free) > hi {
				return false
			}
			r.matched[k] |= free & -free
			return true
		}
	}
	return false
}

func (r *Calculator[T]) jaroInOneWord(a, b []T, window int) (matches, misplaced int) {
	var inA, inB uint64
	near, table := uint64(1)<<(window+1)-1, r.matches
	for j, symbol := range b {
		var free uint64
		if int(symbol) < len(table) {
			free = table[symbol] & near &^ inA
		}
		inA |= free & -free
		inB |= (free | -free) >> 63 << (j & 63)
		near = near<<1 | uint64(j-window)>>63
	}
	for matches = bits.OnesCount64(inA); inA != 0; inA, inB = inA&(inA-1), inB&(inB-1) {
		if a[bits.TrailingZeros64(inA)] != b[bits.TrailingZeros64(inB)] {
			misplaced++
		}
	}
	return matches, misplaced
}
