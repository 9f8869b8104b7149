// Package edit compares two strings: by the edits between them, up to a limit, or by Jaro's matches.
package edit

import (
	"math/bits"
	"unsafe"
)

// Symbol is a character, as a small number.
type Symbol interface{ uint8 | uint32 }

// Calculator computes edit distances, reusing its scratch memory. It is not safe for concurrent use.
type Calculator[T Symbol] struct {
	// Swaps makes swapping two neighbours one edit. No symbol is edited twice (optimal string alignment).
	Swaps bool

	fronts    []int
	pattern   []T      // The string for which the matches table was built.
	matches   []uint64 // Myers' Peq table: for each symbol, a bit vector of its positions in the pattern.
	words     []deltaWord
	unmatched []uint64 // For isFar.
	matched   []uint64 // For Jaro.
	order     []T
}

// Distance returns the edits between a and b, or if there are more than limit any number above it.
// Eight bytes must be readable before and after each. Calls in a row with the same a are quicker,
// and a must not change while the calculator is in use.
func (r *Calculator[T]) Distance(a, b []T, limit int) int {
	longer, shorter := max(len(a), len(b)), min(len(a), len(b))
	limit = min(limit, longer)
	switch {
	case shorter == 0 || longer-shorter > limit:
		return longer
	case limit <= 2 && r.Swaps:
		return fewWithSwaps(a, b)
	case limit <= 2:
		return few(a, b)
	case len(a) <= 64 && r.Swaps:
		return r.oneWordWithSwaps(a, b)
	case len(a) <= 64:
		return r.oneWord(a, b)
	case limit*limit <= 4*longer:
		return r.diagonals(a, b, limit)
	case 2*limit < longer && r.isFar(a, b, limit):
		return limit + 1
	default:
		return r.banded(a, b, limit)
	}
}

// common returns how many symbols match from a[i] and b[j] on, up to most. It compares 8 bytes at a time.
func common[T Symbol](a, b []T, i, j, most int) int {
	size := int(unsafe.Sizeof(a[0]))
	x, y := unsafe.Add(unsafe.Pointer(unsafe.SliceData(a)), i*size), unsafe.Add(unsafe.Pointer(unsafe.SliceData(b)), j*size)
	for at := 0; at < most*size; at += 8 {
		if differ := *(*uint64)(unsafe.Add(x, at)) ^ *(*uint64)(unsafe.Add(y, at)); differ != 0 {
			return min((at+bits.TrailingZeros64(differ)>>3)/size, most)
		}
	}
	return most
}

// few handles limits up to 2. With their common prefix and suffix removed, the strings differ in their
// first and last symbols, so one edit must be at each end, and what lies between must match.
func few[T Symbol](a, b []T) int {
	from := common(a, b, 0, 0, min(len(a), len(b)))
	tail := commonTail(a, b, min(len(a), len(b))-from)
	m, n := len(a)-from-tail, len(b)-from-tail
	if max(m, n) <= 2 {
		return max(m, n)
	}
	// The first edit leaves one of three alignments, and the last may cover one symbol of each string.
	left := min(
		max(m-1, n-1)-common(a, b, from+1, from+1, min(m, n)-1),
		max(m-1, n)-common(a, b, from+1, from, min(m-1, n)),
		max(m, n-1)-common(a, b, from, from+1, min(m, n-1)),
	)
	return 1 + max(left, 1)
}

// commonTail is common, backward from the ends.
func commonTail[T Symbol](a, b []T, most int) int {
	size := int(unsafe.Sizeof(a[0]))
	x, y := unsafe.Add(unsafe.Pointer(unsafe.SliceData(a)), len(a)*size-8), unsafe.Add(unsafe.Pointer(unsafe.SliceData(b)), len(b)*size-8)
	for at := 0; at < most*size; at += 8 {
		if differ := *(*uint64)(unsafe.Add(x, -at)) ^ *(*uint64)(unsafe.Add(y, -at)); differ != 0 {
			return min((at+bits.LeadingZeros64(differ)>>3)/size, most)
		}
	}
	return most
}

// diagonals is Ukkonen's method: for each number of edits, how far each diagonal can get. It takes
// time in the square of the limit, and passes over equal stretches at once.
func (r *Calculator[T]) diagonals(a, b []T, limit int) int {
	const never = -1 << 30
	if len(r.fronts) < 2*limit+3 {
		r.fronts = make([]int, 2*limit+3)
	}
	fronts, middle, goal := r.fronts[:2*limit+3], limit+1, len(b)-len(a)
	for i := range fronts {
		fronts[i] = never
	}
	fronts[middle] = -1
	for edits := 0; edits <= limit; edits++ {
		lo, hi := max(-edits, goal-limit+edits, -len(a)), min(edits, goal+limit-edits, len(b))
		below := fronts[middle+lo-1]
		for d := lo; d <= hi; d++ {
			end := min(len(a), len(b)-d)
			own := fronts[middle+d]
			if r.Swaps && own >= max(0, -d) && own+2 <= end && swapped(a[own:], b[own+d:]) {
				own++
			}
			i := min(max(below, own+1, fronts[middle+d+1]+1), end)
			below, fronts[middle+d] = fronts[middle+d], i+common(a, b, i, i+d, end-i)
		}
		if fronts[middle+goal] == len(a) {
			return edits
		}
	}
	return limit + 1
}
