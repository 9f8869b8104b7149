package kernel

import "github.com/spjoin/spjoin/internal/column"

// TextMargin is how many bytes FewEdits may read before and after a text.
const TextMargin = 40

// FewEdits sets out to the Levenshtein distance of each pair of strings of bytes, or where that is above 2 to
// any number above 2. It leaves a pair to the caller, by a negative number, if its left string is long or the
// processor has no such kernel.
func FewEdits(v column.Values, left, right []int32, out []float64) {
	if len(left) == 0 || active != Portable && fewEditsFast(v, left, right[:len(left)], out[:len(left)]) {
		return
	}
	for i := range left {
		out[i] = -1
	}
}
