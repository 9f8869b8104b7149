package metric

import (
	"context"
	"math/bits"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
)

// Hamming is the number of bits in which two hashes differ.
type Hamming struct{ unbounded }

// Shape implements Metric.
func (Hamming) Shape() column.Shape { return column.Hash }

// Properties implements Metric.
func (m Hamming) Properties() Properties {
	return Properties{Symmetric: true, ZeroToItself: true, Triangle: m, Whole: true}
}

// Prepare implements Metric. Every hash is good.
func (Hamming) Prepare(*column.Batch) {}

// Unpack implements Metric. It pads hashes to whole 64-bit words.
func (Hamming) Unpack(_ context.Context, _ *par.Pool, v column.Values) (column.Values, error) {
	if v.Width%8 == 0 {
		return v, nil
	}
	width := (v.Width + 7) &^ 7
	padded := column.Of(column.Make[byte](v.Len()*width), width)
	for i := range v.Len() {
		copy(padded.Row(i), v.Row(i))
	}
	return padded, nil
}

// Bounds implements Triangle.
func (Hamming) Bounds(distance float64, _ int) (lo, hi float64) { return distance, distance }

// Measure implements Metric.
func (Hamming) Measure(v column.Values, _ float64) Measure {
	words, width := column.Cast[uint64](v.Data), v.Width/8
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			differing, b := 0, words[int(right[i])*width:]
			for k, word := range words[int(row)*width:][:width] {
				differing += bits.OnesCount64(word ^ b[k])
			}
			out[i] = float64(differing)
		}
	}
}
