// Package count is the result that is only the number of pairs.
package count

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/pairs"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind. It is finished as pairs are, with no files to merge.
type Kind struct{ pairs.Kind }

// Traits implements result.Kind.
func (Kind) Traits() result.Traits {
	return result.Traits{Extension: runfolder.Parquet, CountOnly: true}
}

// Schema implements result.Kind.
func (Kind) Schema(run.Run) *arrow.Schema {
	return output.NewSchema(arrow.Field{Name: "count", Type: arrow.PrimitiveTypes.Int64})
}

// StoredRows implements result.Kind.
func (Kind) StoredRows(_, _ float64) float64 { return 0 }

// NewSink implements result.Kind.
func (Kind) NewSink(context.Context, result.Step) (result.Sink, error) { return discard{}, nil }

// discard keeps nothing, since every reduce task counts its pairs anyway.
type discard struct{}

func (discard) Add([]int32, []int32, []float64) error   { return nil }
func (discard) AddMany([]int32, []int32, float64) error { return nil }
func (discard) AddClique([]int32) error                 { return nil }
func (discard) Close(*stored.Reduced) error             { return nil }
