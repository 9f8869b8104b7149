package kept

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// Complete does to the rows what had to wait for the fits of all shards. It makes null the cells of an unusual
// length, and weighs tokens.
func (k Kept) Complete(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan) error {
	var values, cells []*column.Values
	for i := range k.Rows {
		own := &k.Rows[i]
		for place, test := range j.Tests {
			if width := test.Distance.Shape().Width(p.Tests[place].Length); width > 0 {
				own.Cells = where.Replace(own.Cells, place, where.Extract(own.Cells, place, width))
			}
		}
		values, cells = append(values, &own.Values), append(cells, &own.Cells)
	}
	return read.Weigh(ctx, r, j, p, values, cells)
}

// DrivenBy returns the rows as job.Job's DrivenBy needs them. They then have no models.
func (k Kept) DrivenBy(test *int) Kept {
	if test == nil {
		return k
	}
	k = Kept{slices.Clone(k.Shards), slices.Clone(k.Rows)}
	for i, own := range k.Rows {
		b := column.Batch{InputRows: len(own.Numbers), Rows: column.Sequence(len(own.Numbers)), Values: own.Values}
		cells := where.Swap(&b, own.Cells, *test)
		driven := Rows{Numbers: column.Gather(own.Numbers, b.Rows), Values: b.Values, Fit: own.Fit, side: own.side}
		driven.Cells.AppendRows(cells, b.Rows)
		driven.Labels.AppendRows(own.Labels, b.Rows)
		k.Rows[i], k.Shards[i].Reservoir, k.Shards[i].Model = driven, len(b.Rows), nil
	}
	return k.only(func(i int) bool { return k.Shards[i].Reservoir > 0 })
}
