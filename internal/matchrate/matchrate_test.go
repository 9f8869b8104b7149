package matchrate

import (
	"slices"
	"testing"
)

func TestTheShareIsExactOfFewRowsAndNearOfMany(t *testing.T) {
	for _, rows := range []int64{1, 100, stretches, stretches + 1, 1_000_000} {
		for _, every := range []int64{1, 2, 3, 10} { // Patterns that could meet that of the sample.
			var halves [2]Sample
			for row := int64(0); row < rows; row += every {
				halves[row/every%2].Add(slices.Values([]int64{row}), rows)
			}
			halves[0].Merge(halves[1])
			got, exact := halves[0].Rows(rows)
			want := (rows + every - 1) / every
			if exact != (rows <= stretches) || exact && got != want || max(got-want, want-got) > rows/50 {
				t.Errorf("every %d of %d rows: got %d, exact %v", every, rows, got, exact)
			}
		}
	}
}
