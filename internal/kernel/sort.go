package kernel

import "slices"

// Sorter is one thread's memory for sorting sets.
type Sorter struct {
	lists [2][256]uint32 // The numbers, and their ranks.
}

// Sort sorts distinct numbers below 2³¹. Short lists use branch-free quadratic sorts, which avoid mispredictions.
func (s *Sorter) Sort(set []uint32) {
	switch n := len(set); {
	case n < 2:
	case n <= len(s.lists[0]) && active != Portable && sortFast(s, set):
	case n > 64:
		slices.Sort(set)
	default:
		for i := 1; i < n; i++ {
			x := set[i]
			for k, y := range set[:i] {
				set[k], x = min(x, y), max(x, y)
			}
			set[i] = x
		}
	}
}
