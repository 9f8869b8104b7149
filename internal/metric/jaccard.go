package metric

import (
	"context"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/text"
)

// Jaccard is (union − intersection) ÷ union, of two sets of tokens.
type Jaccard struct {
	unbounded
	Fold     text.Fold
	Tokens   text.Tokens
	TextOnly bool // Whether lists are refused, because the tokens were asked for.
}

// Shape implements Metric.
func (m Jaccard) Shape() column.Shape {
	if m.TextOnly {
		return column.Text
	}
	return column.Set
}

// Properties implements Metric.
func (m Jaccard) Properties() Properties {
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m}
}

// Prepare implements Metric. Empty sets have no distance.
func (m Jaccard) Prepare(b *column.Batch) {
	if m.Fold != 0 || !m.Tokens.Ready(b.Values.Bytes()) {
		var spans []text.Span
		var folded []byte
		b.Rewrite(func(dst, row []byte) []byte {
			if !text.IsList(row) {
				folded = m.Fold.Append(folded[:0], row)
				if text.IsBlank(folded) && !text.IsBlank(row) {
					b.Emptied++
				}
				if m.Tokens.Ready(folded) {
					return append(dst, folded...)
				}
				return text.AppendReady(dst, folded)
			}
			dst, spans = append(dst, column.ListMark), m.Tokens.Cut(spans, row)
			for _, span := range spans {
				folded = m.Fold.Append(folded[:0], row[span.From:span.To])
				dst = text.AppendToken(dst, folded)
			}
			return dst
		})
	}
	b.Sift(func(i int) column.Verdict {
		if m.Tokens.Empty(b.Values.Row(i)) {
			return column.Absent
		}
		return column.Keep
	})
}

// Unpack implements Metric.
func (m Jaccard) Unpack(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error) {
	return m.Tokens.Sets(ctx, pool, v)
}

// Bounds implements Triangle.
func (Jaccard) Bounds(distance float64, _ int) (lo, hi float64) {
	return distance - roundoff(0), distance + roundoff(0)
}

// MaxUnshared bounds how many tokens can be in only one of two sets within a threshold, as a share
// of the sum of their sizes.
func MaxUnshared(threshold float64) float64 {
	threshold = min(threshold, 1)
	return threshold/(2-threshold) + 1e-12
}

// Measure implements Metric.
func (Jaccard) Measure(v column.Values, cutoff float64) Measure {
	tokens, share := column.Cast[uint32](v.Data), MaxUnshared(cutoff)
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			a := tokens[v.Offsets[row]>>2 : v.Offsets[row+1]>>2]
			b := tokens[v.Offsets[right[i]]>>2 : v.Offsets[right[i]+1]>>2]
			total := len(a) + len(b)
			shared := overlap(a, b, (total-int(share*float64(total))+1)/2)
			out[i] = float64(total-2*shared) / float64(total-shared)
		}
	}
}

// overlap counts the tokens in both sets, or returns 0 once they are sure to be fewer than needed.
func overlap(a, b []uint32, needed int) (shared int) {
	spareA, spareB := len(a)-needed, len(b)-needed
	for i, j := 0, 0; i < len(a) && j < len(b); {
		// Signs of differences, so that nothing here is a branch to mispredict.
		difference := int64(a[i]) - int64(b[j])
		less, more := int(uint64(difference)>>63), int(uint64(-difference)>>63)
		i, j, shared = i+1-more, j+1-less, shared+1-less-more
		spareA, spareB = spareA-less, spareB-more
		if spareA|spareB < 0 {
			return 0
		}
	}
	return shared
}
