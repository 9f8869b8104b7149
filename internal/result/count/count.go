// Package count is the result that is only the number of pairs.
package count

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/pairs"
	"github.com/spjoin/spjoin/internal/resultfile"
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

// Linked is the count of the pairs that the link task has left.
type Linked struct{ Kind }

// LinkPairs implements result.PairLinker.
func (Linked) LinkPairs(_ context.Context, _ result.Scheduled, tally stored.Tally, _ result.Pairs) (*stored.Linked, error) {
	return &stored.Linked{Tally: tally}, nil
}

// Ranges implements result.Finisher. One task passes the tally on.
func (Linked) Ranges(result.Scheduled) []stored.Range { return []stored.Range{{To: 1}} }

// Finish implements result.Finisher.
func (Linked) Finish(ctx context.Context, t result.Task, _ *resultfile.Writer) (stored.Tally, error) {
	_, tally, err := t.Linked(ctx)
	return tally, err
}
