// Package dedup is the result that keeps, with all its columns, the row that stands for each group. Given two inputs it
// keeps rows of the left, as if those of the right came first and all stayed.
package dedup

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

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
	traits.AllColumns, traits.JoinsLeft = true, true
	return traits
}

// Schema implements result.Kind.
func (Kind) Schema(r run.Run) *arrow.Schema { return result.WholeRows(r) }

// Ranges implements result.Kind.
func (Kind) Ranges(s result.Scheduled) []stored.Range { return result.RowRanges(s, false) }

// Finish implements result.Kind.
func (Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	labels, tally, err := components.Labels(ctx, t)
	if err != nil {
		return tally, err
	}
	first := t.Range().From
	return tally, t.WriteWholeRows(ctx, w, func(row int64) bool { return labels[row-first] == row })
}
