// Package join defines how a metric finds the close pairs among rows in memory. Each kind of value
// has its method in a package below this one.
package join

import (
	"context"
	"encoding/json"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is a way to join under one metric and threshold.
type Method interface {
	// Tune works out, once for a run, the settings that suit the data. They change only the cost.
	Tune(ctx context.Context, pool *par.Pool, sample Sample) (json.RawMessage, error)

	// Open returns a joiner with the settings from Tune. Unless the metric is one of metric.Vectors,
	// tuning may be nil, and the joiner's coordinates do not depend on it.
	Open(tuning json.RawMessage) (Joiner, error)
}

// Sample is what is known of the data before it is joined.
type Sample struct {
	Pivots      column.Values // Prepared, and in random order. There may be none.
	Normal      model.Normal  // Of the features, if the metric is one of metric.Vectors.
	Rows, Pairs float64       // In the whole join.
}

// Joiner joins rows in memory. It is safe for concurrent use.
type Joiner interface {
	partition.Coordinates

	// RowBytes is about how much memory Join needs for each row, beyond its value.
	RowBytes() int

	// MaxRows keeps a task to minutes even where memory would allow hours, so that an interrupted
	// run loses little.
	MaxRows() int64

	// Join passes each wanted pair that may be within the threshold, once, to the work's verifiers.
	// There is at least one wanted pair.
	Join(ctx context.Context, w *Work) error
}

// Footprint is an estimate of memory per row. It is the whole tuning of the index-based methods, which make
// their other choices in each task. A run's plan stores it, so its format is frozen (see package stored).
type Footprint struct {
	Bytes int `json:"row_bytes"`
}

// Load reads a tuning, if there is one.
func (f *Footprint) Load(tuning json.RawMessage) error {
	if tuning == nil {
		return nil
	}
	return json.Unmarshal(tuning, f)
}

// RowBytes implements Joiner.
func (f Footprint) RowBytes() int { return f.Bytes }

// MaxRows implements Joiner. An index takes far less than quadratic time.
func (Footprint) MaxRows() int64 { return 1 << 24 }

// LogReach is the reach of a log(size) coordinate: a bound on log(larger) − log(smaller), given that
// smaller ≥ (1 − share) × larger.
func LogReach(share float64) float64 { return 1e-9 - math.Log(max(1-share-1e-12, 0)) }
