package edit

import "math/bits"

// isFar reports whether two strings are sure to be more than limit edits apart, swaps or no swaps. The edits are at
// least the symbols of the longer string that a longest common subsequence leaves out. Bit vectors give that (Crochemore and
// others, Hyyrö) in a third of the steps of Myers' algorithm, and it has the same band and the same early end as banded.
func (r *Calculator[T]) isFar(a, b []T, limit int) bool {
	const checkEvery = 32
	r.learn(a)
	stride, goal := words(len(a)), len(a)-len(b)
	spare := (limit-max(goal, -goal))/2 + 1
	above, below := min(goal, 0)-spare, max(goal, 0)+spare
	if len(r.unmatched) < 2*stride {
		r.unmatched = make([]uint64, 2*stride)
	}
	rows, none := r.unmatched[:stride], r.unmatched[stride:2*stride] // A row's bit is set unless it adds to the subsequence.
	for k := range rows {
		rows[k], none[k] = ^uint64(0), 0
	}
	matches := func(symbol T) []uint64 {
		if at := int(symbol) * stride; at+stride <= len(r.matches) {
			return r.matches[at : at+stride]
		}
		return none
	}
	for j := 0; j+checkEvery <= len(b); {
		for end := j + checkEvery; j < end; j += 2 {
			from, to := min(max(j+above, 0)>>6, stride), min((j+1+below)>>6+1, stride)
			extend(rows[from:to], matches(b[j])[from:], matches(b[j+1])[from:])
		}
		if i := j + goal; i > 0 && setBefore(rows, i)+max(-goal, 0) > limit {
			return true
		}
	}
	return false
}

// extend takes some words of rows through two columns.
func extend(rows, first, second []uint64) {
	first, second = first[:len(rows)], second[:len(rows)]
	var sum, carry, nextCarry uint64
	for k, v := range rows {
		matched := v & first[k]
		sum, carry = bits.Add64(v, matched, carry)
		v = sum | (v ^ matched)
		matched = v & second[k]
		sum, nextCarry = bits.Add64(v, matched, nextCarry)
		rows[k] = sum | (v ^ matched)
	}
}

// setBefore counts the set bits among the first n, which are at least one.
func setBefore(words []uint64, n int) (set int) {
	last := (n - 1) >> 6
	for _, word := range words[:last] {
		set += bits.OnesCount64(word)
	}
	return set + bits.OnesCount64(words[last]<<(63-(n-1)&63))
}
