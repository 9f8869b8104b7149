package edit

import "math/bits"

// swapped reports whether two strings begin with the same two symbols, in opposite orders.
func swapped[T Symbol](a, b []T) bool { return a[0] == b[1] && a[1] == b[0] }

// fewWithSwaps is few, where the edit at either end may also be a swap.
func fewWithSwaps[T Symbol](a, b []T) int {
	from := common(a, b, 0, 0, min(len(a), len(b)))
	tail := commonTail(a, b, min(len(a), len(b))-from)
	m, n := len(a)-from-tail, len(b)-from-tail
	atStart := min(m, n) >= 2 && swapped(a[from:], b[from:])
	if max(m, n) <= 2 {
		if atStart {
			return 1
		}
		return max(m, n)
	}
	atEnd := min(m, n) >= 2 && swapped(a[from+m-2:], b[from+n-2:])
	// endsInOne reports whether one edit at the end will do, after one that took i and j symbols.
	endsInOne := func(i, j int) bool {
		left := max(m-i, n-j) - common(a, b, from+i, from+j, min(m-i, n-j))
		return left <= 1 || left == 2 && atEnd && m-i == n-j
	}
	if endsInOne(1, 1) || endsInOne(1, 0) || endsInOne(0, 1) || atStart && endsInOne(2, 2) {
		return 2
	}
	return 3
}

// oneWordWithSwaps is oneWord with Hyyrö's extension: a cell is also level with its diagonal neighbour where a swap ends.
func (r *Calculator[T]) oneWordWithSwaps(a, b []T) int {
	r.learn(a)
	var falls, level, before uint64
	rises, matches := ^uint64(0), r.matches
	for _, symbol := range b {
		var equal uint64
		if int(symbol) < len(matches) {
			equal = matches[symbol]
		}
		swaps := (equal &^ level) << 1 & before
		level = ((equal&rises + rises) ^ rises) | equal | falls | swaps
		up, down := (falls|^(level|rises))<<1|1, (rises&level)<<1
		rises, falls, before = down|^(level|up), up&level, equal
	}
	used := ^uint64(0) >> (64 - len(a))
	return len(b) + bits.OnesCount64(rises&used) - bits.OnesCount64(falls&used)
}
