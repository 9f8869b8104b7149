// Package metric defines the distances. What it computes is the result: everything else in a join
// only decides which pairs need not be measured.
package metric

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
)

// Metric is a distance between values: a number that is 0 or more, and need obey no other rule.
type Metric interface {
	// Shape says which columns it takes.
	Shape() column.Shape

	// Properties says what else a join may assume of it.
	Properties() Properties

	// Prepare brings a batch's values into the form that is compared, and removes the rows that
	// have no distance or are bad.
	Prepare(b *column.Batch)

	// Unpack returns prepared values in the form that is quick to measure. That form may have a
	// meaning only within one call, as token numbers do.
	Unpack(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error)

	// Measure returns the reference distance between unpacked values. It has the same bits on every
	// machine and for every element type. Above cutoff it may be any larger number.
	Measure(v column.Values, cutoff float64) Measure
}

// Vectors is a Metric whose values are fitted as they are. Those of any other are first turned into
// coordinates, such as their distances to anchors.
type Vectors interface {
	Metric

	// Features returns prepared values, at least one, as the rows of a matrix.
	Features(v column.Values) *mat.Dense
}

// WorkingBytes is about the most memory that joining a very long string takes, for each of its bytes.
func WorkingBytes(m Metric) int64 {
	const copies, withQGrams, withWeights = 8, 16, 64
	switch m := m.(type) {
	case TFIDF:
		return withWeights
	case Containment:
		return WorkingBytes(m.Jaccard)
	case Jaccard:
		if m.Tokens.Characters {
			return withQGrams
		}
	}
	return copies
}

// Measure sets out[i] to the distance from row left[i] to row right[i]. It is safe for concurrent use.
type Measure func(left, right []int32, out []float64)

// roundoff bounds the relative error of a float64 sum of the given number of terms, with room to spare for the
// few operations before and after it.
func roundoff(terms int) float64 { return float64(terms+64) * 0x1p-51 }

// Plain is embedded by the metrics that measure values as they are stored.
type Plain struct{}

// Unpack implements Metric.
func (Plain) Unpack(_ context.Context, _ *par.Pool, v column.Values) (column.Values, error) {
	return v, nil
}
