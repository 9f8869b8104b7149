package kernel

import "github.com/spjoin/spjoin/internal/column"

// TextMargin is how many bytes FewEdits may read before and after a text.
const TextMargin = 40

// FewEdits sets out to the Levenshtein distance of each pair of byte strings, or to any number above 2 if the
// distance is. A negative result means not computed: the left string is too long, or this processor has no kernel.
func FewEdits(v column.Values, left, right []int32, out []float64) {
	right, out = right[:len(left)], out[:len(left)]
	if active == Portable {
		for i := range out {
			out[i] = -1
		}
		return
	}
	var table [6][256]int32
	for from := 0; from < len(left); from += len(table[0]) {
		n := min(len(left)-from, len(table[0]))
		fewEditsFast(start(v.Data), start(v.Offsets), &left[from], &right[from], n, &table[0][0])
		column.Convert(out[from:], table[0][:n])
	}
}
