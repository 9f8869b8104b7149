package edit

import "math/bits"

// This file is Myers' bit-parallel algorithm. A column of the edit matrix is held as two bit vectors of
// vertical differences: rises (+1, Myers' Pv) and falls (−1, Mv).

func words(symbols int) int { return (symbols + 63) / 64 }

// learn builds the matches table for the string a, unless a is already the pattern.
func (r *Calculator[T]) learn(a []T) {
	if len(a) == len(r.pattern) && &a[0] == &r.pattern[0] {
		return
	}
	stride := words(len(r.pattern))
	for i, symbol := range r.pattern {
		r.matches[int(symbol)*stride+i>>6] = 0
	}
	r.pattern, stride = a, words(len(a))
	for i, symbol := range a {
		if need := (int(symbol) + 1) * stride; need > len(r.matches) {
			r.matches = append(r.matches, make([]uint64, need-len(r.matches))...)
		}
		r.matches[int(symbol)*stride+i>>6] |= 1 << (i & 63)
	}
}

func (r *Calculator[T]) oneWord(a, b []T) int {
	r.learn(a)
	rises, falls, matches := ^uint64(0), uint64(0), r.matches
	for _, symbol := range b {
		equal := falls
		if int(symbol) < len(matches) {
			equal |= matches[symbol]
		}
		level := ((equal&rises + rises) ^ rises) | equal
		up, down := (falls|^(level|rises))<<1|1, (rises&level)<<1
		rises, falls = down|^(level|up), up&level
	}
	used := ^uint64(0) >> (64 - len(a))
	return len(b) + bits.OnesCount64(rises&used) - bits.OnesCount64(falls&used)
}

// deltaWord is 64 rows of a column, and the value in the last of them.
type deltaWord struct {
	rises, falls uint64
	last         int

	// For swaps: the rows that matched the last symbol, and those whose value was above its diagonal neighbour's.
	matched, above uint64
}

// at returns the value after the given number of its rows, from 1 to 64.
func (b deltaWord) at(rows int) int {
	return b.last - bits.OnesCount64(b.rises>>rows) + bits.OnesCount64(b.falls>>rows)
}

// banded works out only the words that a path within the limit can cross, and takes the values
// outside them to be as large as they can be. It gives up once the diagonal that leads to the last
// cell is past the limit, because values never fall along a diagonal.
func (r *Calculator[T]) banded(a, b []T, limit int) int {
	r.learn(a)
	stride, goal := words(len(a)), len(a)-len(b)
	if len(r.words) < stride {
		r.words = make([]deltaWord, stride)
	}
	spare := (limit - max(goal, -goal)) / 2
	if r.Swaps {
		spare++ // A swap looks back along its diagonal, perhaps into the word before.
	}
	above, below := min(goal, 0)-spare, max(goal, 0)+spare
	words, last := r.words[:stride], 0
	words[0] = deltaWord{rises: ^uint64(0), last: 64}
	for j, symbol := range b {
		for ; last < min((j+below)>>6, stride-1); last++ {
			words[last+1] = deltaWord{rises: ^uint64(0), last: words[last].last + 64}
		}
		var matches []uint64
		if at := int(symbol) * stride; at+stride <= len(r.matches) {
			matches = r.matches[at : at+stride]
		}
		upIn, downIn, swapIn := uint64(1), uint64(0), uint64(0)
		for k := max(j+above, 0) >> 6; k <= last; k++ {
			c := &words[k]
			var own uint64
			if matches != nil {
				own = matches[k]
			}
			equal := c.falls | downIn | own
			level := ((equal&c.rises + c.rises) ^ c.rises) | equal
			if r.Swaps {
				begun := own & c.above
				level |= (begun<<1 | swapIn) & c.matched
				c.matched, c.above, swapIn = own, ^level, begun>>63
			}
			up, down := c.falls|^(level|c.rises), c.rises&level
			up, down, upIn, downIn = up<<1|upIn, down<<1|downIn, up>>63, down>>63
			c.rises, c.falls, c.last = down|^(level|up), up&level, c.last+int(upIn)-int(downIn)
		}
		if i := j + goal; j&7 == 7 && i >= 0 && words[i>>6].at(i&63+1) > limit {
			return limit + 1
		}
	}
	return words[stride-1].at((len(a)-1)&63 + 1)
}
