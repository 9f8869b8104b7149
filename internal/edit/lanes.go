package edit

import "math/bits"

// A short string leaves most of a word of Myers' algorithm unused. So several strings share one, each in a lane with
// a spare bit on top for its carries.

// MaxLanes is the most strings that are measured together.
const MaxLanes = 8

const longestInLane = 64 // Of the strings that a lane goes through.

// Lanes returns how many strings of length n can be measured together against one of length m.
func Lanes(m, n int) int {
	if m == 0 || n > longestInLane {
		return 1
	}
	return max(min(64/(m+1), MaxLanes), 1)
}

// Distances sets out to the edits between a and each of others. Those have one length, and are no more than Lanes allows, which is at least 2.
func (r *Calculator[T]) Distances(a []T, others [][]T, out []float64) {
	r.learn(a)
	var columns [longestInLane]uint64
	width, equals, lowest := uint(len(a)+1)&63, columns[:len(others[0])], uint64(0)
	for lane, b := range others {
		unit := uint64(1) << (uint(lane) * width)
		addLane(equals, r.matches, b, unit)
		lowest |= unit
	}
	used := uint64(1)<<len(a) - 1
	var rises, falls uint64
	if r.Swaps {
		rises, falls = lastColumnWithSwaps(equals, lowest, lowest*used)
	} else {
		rises, falls = lastColumn(equals, lowest, lowest*used)
	}
	for lane := range others {
		out[lane] = float64(len(equals) + bits.OnesCount64(rises&used) - bits.OnesCount64(falls&used))
		rises, falls = rises>>width, falls>>width
	}
}

func addLane[T Symbol](equals, matches []uint64, b []T, unit uint64) {
	for j, symbol := range b[:len(equals)] {
		if int(symbol) < len(matches) {
			equals[j] |= matches[symbol] * unit
		}
	}
}

// lastColumn is the loop of oneWord, given the lowest bit of each lane and the bits in use.
func lastColumn(equals []uint64, lowest, used uint64) (rises, falls uint64) {
	rises = used
	for _, equal := range equals {
		equal |= falls
		level := ((equal&rises + rises) ^ rises) | equal
		up, down := (falls|^(level|rises))<<1|lowest, (rises&level)<<1
		rises, falls = (down|^(level|up))&used, up&level
	}
	return rises, falls
}

// lastColumnWithSwaps is the same for oneWordWithSwaps.
func lastColumnWithSwaps(equals []uint64, lowest, used uint64) (rises, falls uint64) {
	var level, before uint64
	rises = used
	for _, equal := range equals {
		swaps := (equal &^ level) << 1 & before
		level = ((equal&rises + rises) ^ rises) | equal | falls | swaps
		up, down := (falls|^(level|rises))<<1|lowest, (rises&level)<<1
		rises, falls, before = (down|^(level|up))&used, up&level, equal
	}
	return rises, falls
}
