// Package clusters is the result that gives every row the id of the row that stands for its group.
package clusters

import (
	"context"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/components"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

const clusterColumn = "cluster_id"

// Kind is the result.Kind.
type Kind struct{ components.Base }

// Traits implements result.Kind.
func (k Kind) Traits() result.Traits {
	traits := k.Base.Traits()
	traits.ShowsIDs = true
	traits.OwnColumns = []string{clusterColumn}
	return traits
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema {
	fields := r.Tables[0].Output()
	id, cluster := fields[0], fields[0]
	id.Name, cluster.Name = "id", clusterColumn
	return output.NewSchema(append([]arrow.Field{id, cluster}, fields[1:]...)...)
}

// Ranges implements result.Kind. A task may have to look ids up in all earlier shards, so tasks are then few.
func (Kind) Ranges(s result.Scheduled) []stored.Range { return result.RowRanges(s, s.Tables[0].HasID) }

// Finish implements result.Kind.
func (Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	labels, tally, err := components.Labels(ctx, t)
	if err != nil {
		return tally, err
	}
	idsOf, err := readIDs(ctx, t, labels)
	if err != nil {
		return tally, err
	}
	first := t.Range().From
	return tally, t.EachOutputRow(ctx, func(rows stored.Range, columns []arrow.Array) error {
		clusters, err := idsOf(labels[rows.From-first : rows.To-first])
		if err != nil {
			return err
		}
		return w.Add(slices.Insert(columns, 1, clusters))
	})
}

// readIDs reads the ids of some rows, and returns a way to look up any of those.
func readIDs(ctx context.Context, t result.Task, rows []int64) (func(rows []int64) (arrow.Array, error), error) {
	if !t.Tables[0].HasID {
		return func(rows []int64) (arrow.Array, error) { return arrays.Wrap(arrow.PrimitiveTypes.Int64, rows), nil }, nil
	}
	known := slices.Compact(slices.Sorted(slices.Values(rows)))
	ids, err := t.Columns(0, t.Tables[0].Output()[:1]).Take(ctx, known, math.MaxInt)
	return func(rows []int64) (arrow.Array, error) {
		places := make([]int32, len(rows))
		for i, row := range rows {
			at, _ := slices.BinarySearch(known, row)
			places[i] = int32(at)
		}
		taken, err := arrays.Take(ctx, ids, places, new([]int64))
		if err != nil {
			return nil, err
		}
		return taken[0], nil
	}, err
}
