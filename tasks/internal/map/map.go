// Package mapper is the map stage, whose own name Go has taken. It checks each row of a shard, and writes it
// once, to its cell.
package mapper

import (
	"context"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/ids"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// Run maps a shard, or a part of one.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, part shard.Part, progress run.Progress) (*stored.Mapped, error) {
	if r.Streams(part.Shard.Side) {
		progress(1)
		return &stored.Mapped{RowCounts: stored.RowCounts{Rows: shard.Sum(part.Start(p.Starts).Rows)}}, nil
	}
	data := r.Folder.NewData(ctx, runfolder.CellsFolder, part.Index, runfolder.Segments)
	defer data.Abort()
	side := part.Shard.Side
	cells, rows := newCellWriter(r, p, data, side), shard.Sum(part.Start(p.Starts).Rows)
	idLog := ids.NewLog(shard.InputRows(r.Manifest.Shards, p.Starts)[side], r.Budget.IDs())
	var keys keysample.Sample
	counts, err := read.Part(ctx, r, j, p.Plan, part, func(b *read.Batch) error {
		if r.Tables[side].HasID {
			idLog.Add(b.Carried[0])
		}
		for i := 0; i < len(b.Rows) && b.Keys.Ragged(); i++ {
			keys.Add(b.Keys.Row(int(b.Rows[i])))
		}
		progress(float64(b.InputRows) / float64(rows))
		return cells.add(ctx, b)
	})
	if err != nil {
		return nil, err
	}
	receipt := &stored.Mapped{RowCounts: counts}
	if receipt.Segments, err = cells.close(); err != nil {
		return nil, err
	}
	if receipt.IDs, err = idLog.Save(data); err != nil {
		return nil, err
	}
	receipt.Keys = stored.KeySample(keys)
	return receipt, data.Commit()
}

// Merge makes the receipt of a part from those of its own parts.
func Merge(parts []*stored.Mapped) (*stored.Mapped, error) {
	all := new(stored.Mapped)
	var keys keysample.Sample
	for _, m := range parts {
		all.Add(m.RowCounts)
		all.Segments = append(all.Segments, m.Segments...)
		all.IDs = append(all.IDs, m.IDs...)
		keys.Merge(keysample.Sample(m.Keys))
	}
	all.Keys = stored.KeySample(keys)
	return all, nil
}
