package read

import (
	"context"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Chunks is Part for a task that joins the rows itself. It passes them as they would be in a fragment, with their share of the part.
func Chunks(ctx context.Context, r run.Run, p *plan.Plan, part shard.Part, use func(rows []step.RowRange, share float64) error) (stored.RowCounts, error) {
	var held []step.RowRange
	var rows, bytes, read int64
	all := float64(max(shard.Sum(part.Start(p.Starts).Rows), 1))
	flush := func() error {
		chunk, share := held, float64(read)/all
		if held, rows, bytes, read = nil, 0, 0, 0; len(chunk) == 0 {
			return nil
		}
		return use(chunk, share)
	}
	asked, _ := p.Job.Asked()
	counts, err := Part(ctx, r, asked, p.Plan, part, func(b *Batch) (err error) {
		if read += int64(b.InputRows); len(b.Rows) == 0 {
			return nil
		}
		own := &runfolder.Rows{Numbers: make([]int64, len(b.Rows))}
		for i, row := range b.Rows {
			own.Numbers[i] = b.First + int64(row)
		}
		own.Values.Append(b.Values)
		if own.Carried, err = arrays.Take(ctx, b.AllCarried(), b.Rows, new([]int64)); err != nil {
			return err
		}
		held = append(held, step.Hold(own))
		s := held[len(held)-1].Segment
		rows, bytes = rows+int64(s.Rows), bytes+s.Length+p.JoinBytes(s, column.Elem(s.Elem))
		if rows < p.FragmentRows && bytes < r.Budget.FragmentBytes() {
			return nil
		}
		return flush()
	})
	if err != nil {
		return counts, err
	}
	return counts, flush()
}
