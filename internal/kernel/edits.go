package kernel

import "github.com/spjoin/spjoin/internal/column"

// TextMargin is how many bytes FewEdits may read before and after a text.
const TextMargin = 40

// FewEdits sets out to the Levenshtein distance of each pair of byte strings, or to any number above 2 if the
// distance is. A negative result means not computed: the left string is too long, or this processor has no kernel.
func FewEdits(v column.Values, left, right []int32, out []float64) {
	if len(left) == 0 || active != Portable && fewEditsFast(v, left, right[:len(left)], out[:len(left)]) {
		return
	}
	for i := range left {
		out[i] = -1
	}
}
