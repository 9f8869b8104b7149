package metric

import (
	"context"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
)

// Tanimoto is the Jaccard distance between the positions of two fingerprints' set bits.
type Tanimoto struct{}

// Shape implements Metric.
func (Tanimoto) Shape() column.Shape { return column.Hash }

// Properties implements Metric.
func (Tanimoto) Properties() Properties { return Jaccard{}.Properties() }

// Prepare implements Metric. A fingerprint with no bit set has no distance.
func (Tanimoto) Prepare(b *column.Batch) {
	b.Sift(func(i int) column.Verdict {
		if slices.ContainsFunc(b.Values.Row(i), func(x byte) bool { return x != 0 }) {
			return column.Keep
		}
		return column.Absent
	})
}

// Unpack implements Metric. It gives whole 64-bit words. A list of 0 and 1 has a byte for each bit, and is packed.
func (Tanimoto) Unpack(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error) {
	if v.Len() == 0 || slices.ContainsFunc(v.Data, func(x byte) bool { return x > 1 }) {
		return Hamming{}.Unpack(ctx, pool, v)
	}
	width := (v.Width + 63) / 64 * 8
	packed := column.Of(column.Make[byte](v.Len()*width), width)
	return packed, pool.Ranges(ctx, v.Len(), 1024, func(from, to int) error {
		for i := from; i < to; i++ {
			row := packed.Row(i)
			for k, bit := range v.Row(i) {
				row[k>>3] |= bit << (k & 7)
			}
		}
		return nil
	})
}

// Measure implements Metric.
func (Tanimoto) Measure(v column.Values, _ float64) Measure {
	words, width := column.Cast[uint64](v.Data), v.Width/8
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			differing, union, b := 0, 0, words[int(right[i])*width:][:width]
			for k, word := range words[int(row)*width:][:width] {
				differing += bits.OnesCount64(word ^ b[k])
				union += bits.OnesCount64(word | b[k])
			}
			out[i] = float64(differing) / float64(union)
		}
	}
}
