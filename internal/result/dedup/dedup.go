// Package dedup is the result that keeps, with all its columns, the earliest of each group of rows that pairs connect.
package dedup

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/components"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind.
type Kind struct{ components.Base }

// Traits implements result.Kind.
func (k Kind) Traits() result.Traits {
	traits := k.Base.Traits()
	traits.AllColumns = true
	return traits
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema {
	if all := r.Tables[0].All; all.NumFields() > 0 {
		return output.NewSchemaWith(all.Metadata(), all.Fields())
	}
	return output.NewSchema(arrow.Field{Name: "value", Type: arrow.BinaryTypes.String, Nullable: true}) // An empty file names no columns.
}

// Ranges implements result.Kind.
func (Kind) Ranges(s result.Scheduled) []stored.Range { return result.RowRanges(s, false) }

// Finish implements result.Kind.
func (Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	labels, tally, err := components.Labels(ctx, t)
	if err != nil {
		return tally, err
	}
	first := t.Range().From
	return tally, t.EachRow(ctx, t.Tables[0].All.Fields(), func(rows stored.Range, columns []arrow.Array) error {
		var earliest []int32
		for row := rows.From; row < rows.To; row++ {
			if labels[row-first] == row {
				earliest = append(earliest, int32(row-rows.From))
			}
		}
		taken, err := arrays.Take(ctx, columns, earliest, new([]int64))
		if err != nil {
			return err
		}
		return w.Add(taken)
	})
}
