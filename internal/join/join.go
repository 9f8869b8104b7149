// Package join defines how a metric finds the close pairs among rows in memory. Each kind of value
// has its method in a package below this one.
package join

import (
	"context"
	"encoding/json"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fit"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is a way to join under one metric and threshold.
type Method interface {
	// Tune works out, once for a run, the settings that suit the data. They change only the cost.
	Tune(ctx context.Context, pool *par.Pool, sample Sample) (json.RawMessage, error)

	// Open returns the joiner that has those settings.
	Open(tuning json.RawMessage) (Joiner, error)
}

// Sample is what is known of the data before it is joined.
type Sample struct {
	Pivots      column.Values // Prepared, and in random order. There may be none.
	Normal      fit.Normal    // Of the metric's features.
	Rows, Pairs float64       // In the whole join.
}

// Joiner joins rows in memory. It is safe for concurrent use.
type Joiner interface {
	partition.Coordinates

	// RowBytes is about how much memory Join needs for each row, beyond its value.
	RowBytes() int

	// Join passes each wanted pair that may be within the threshold, once, to the work's verifiers.
	Join(ctx context.Context, w *Work) error
}
