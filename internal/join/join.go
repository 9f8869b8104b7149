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

	// Open returns the joiner that has those settings. Unless the metric is one of metric.Vectors,
	// there may be none yet, and the joiner's coordinates do not depend on them.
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

// Footprint is all the tuning of a method that indexes rows, and decides the rest in each task. A
// run's plan stores it, so it is frozen, by the rules of package stored.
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

// LogReach is the most by which the logarithms of two sizes differ, if the smaller falls short of
// the larger by at most the given share of it.
func LogReach(share float64) float64 { return 1e-9 - math.Log(max(1-share-1e-12, 0)) }
