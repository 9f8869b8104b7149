package metric

import (
	"context"
	"math"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/edit"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/text"
)

// Levenshtein is the fewest insertions, deletions and substitutions of code points, after NFC, that
// turn one text into another. If Relative, that is divided by the longer text's length.
type Levenshtein struct {
	Fold     text.Fold
	Relative bool
	Swaps    bool // Whether swapping two neighbours is one edit too. No code point is edited twice.
}

// Shape implements Metric.
func (Levenshtein) Shape() column.Shape { return column.Text }

// Properties implements Metric. Dividing by the length breaks the triangle inequality, and so do swaps.
func (m Levenshtein) Properties() Properties {
	if m.Relative || m.Swaps {
		return Properties{Symmetric: true, ZeroToItself: true, Whole: !m.Relative}
	}
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m, Whole: true}
}

// Prepare implements Metric. The empty text is a value.
func (m Levenshtein) Prepare(b *column.Batch) {
	if m.Fold != 0 {
		b.Rewrite(func(dst, row []byte) []byte {
			folded := m.Fold.Append(dst, row)
			if text.IsBlank(folded[len(dst):]) && !text.IsBlank(row) {
				b.Emptied++
			}
			return folded
		})
	} else if !text.IsASCII(b.Values.Bytes()) && !norm.NFC.IsNormal(b.Values.Bytes()) {
		b.Rewrite(func(dst, row []byte) []byte { return append(dst, norm.NFC.Bytes(row)...) })
	}
}

// Unpack implements Metric.
func (Levenshtein) Unpack(_ context.Context, _ *par.Pool, v column.Values) (column.Values, error) {
	return text.Symbols(v), nil
}

// Horizon implements Triangle. A distance cut off at some number still obeys the triangle inequality,
// and long texts take quadratic time to measure in full.
func (Levenshtein) Horizon() float64 { return 64 }

// Bounds implements Triangle.
func (m Levenshtein) Bounds(distance float64, _ int) (lo, hi float64) {
	return min(distance, m.Horizon()), min(distance, m.Horizon())
}

// MaxEdits returns how many edits a threshold allows when the longer text has the given length.
func (m Levenshtein) MaxEdits(threshold float64, length int) int {
	if !m.Relative {
		return int(min(threshold, float64(length)))
	}
	edits := int(math.Min(threshold, 1)*float64(length)) + 1
	for edits > length || edits > 0 && float64(edits)/float64(length) > threshold {
		edits--
	}
	return edits
}

// Measure implements Metric.
func (m Levenshtein) Measure(v column.Values, cutoff float64) Measure {
	if v.Width == 4 {
		return measureEdits[uint32](m, v, cutoff)
	}
	return measureEdits[uint8](m, v, cutoff)
}

func measureEdits[T edit.Symbol](m Levenshtein, v column.Values, cutoff float64) Measure {
	symbols, shift := column.Cast[T](v.Data), uint(v.Width/2)&3 // Widths of 1 and 4 are shifts of 0 and 2.
	textOf := func(row int32) []T { return symbols[v.Offsets[row]>>shift : v.Offsets[row+1]>>shift] }
	calculators := sync.Pool{New: func() any { return &edit.Calculator[T]{Swaps: m.Swaps} }}
	few := v.Width == 1 && !m.Relative && !m.Swaps && cutoff < 3
	return func(left, right []int32, out []float64) {
		calculator, _ := calculators.Get().(*edit.Calculator[T])
		defer calculators.Put(calculator)
		if few {
			kernel.FewEdits(v, left, right, out)
		}
		var others [edit.MaxLanes][]T
		length, limit := 0, 0
		for i, n := 0, 1; i < len(left); i, n = i+n, 1 {
			if few && out[i] >= 0 {
				continue
			}
			a, b := textOf(left[i]), textOf(right[i])
			if longer := max(len(a), len(b)); longer != length {
				length, limit = longer, m.MaxEdits(cutoff, longer)
			}
			if others[0] = b; limit > 2 { // Fewer edits are found sooner alone.
				for most := min(edit.Lanes(len(a), len(b)), len(left)-i); n < most && left[i+n] == left[i]; n++ {
					if others[n] = textOf(right[i+n]); len(others[n]) != len(b) {
						break
					}
				}
			}
			if n > 1 {
				calculator.Distances(a, others[:n], out[i:])
			} else {
				out[i] = float64(calculator.Distance(a, b, limit))
			}
			for k := i; k < i+n && m.Relative && length > 0; k++ {
				out[k] /= float64(length)
			}
		}
	}
}
