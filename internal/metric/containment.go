package metric

import (
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Containment is (smaller − intersection) ÷ smaller, by the sizes of two sets. It reads them as Jaccard does.
type Containment struct{ Jaccard }

// Properties implements Metric.
func (Containment) Properties() Properties { return Properties{Symmetric: true, ZeroToItself: true} }

// MaxMissing returns how many tokens of the smaller set a threshold allows the other to lack.
func MaxMissing(threshold float64, smaller int) int {
	return Levenshtein{Relative: true}.MaxEdits(threshold, smaller)
}

// Measure implements Metric.
func (Containment) Measure(v column.Values, cutoff float64) Measure {
	const searchFrom = 16 // Times the smaller set's size, from which looking its tokens up beats a merge.
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			a, b := column.Cast[uint32](v.Row(int(row))), column.Cast[uint32](v.Row(int(right[i])))
			if len(a) > len(b) {
				a, b = b, a
			}
			var shared int
			if needed := len(a) - MaxMissing(cutoff, len(a)); len(b) < searchFrom*len(a) {
				shared = overlap(a, b, needed)
			} else {
				shared = lookUpAll(a, b, needed)
			}
			out[i] = float64(len(a)-shared) / float64(len(a))
		}
	}
}

// lookUpAll is overlap for a set b that is far larger than a.
func lookUpAll(a, b []uint32, needed int) (shared int) {
	for i, token := range a {
		at, found := slices.BinarySearch(b, token)
		b, shared = b[at:], shared+column.One(found)
		if shared+len(a)-1-i < needed {
			return 0
		}
	}
	return shared
}
