// Package read turns a run's input into the rows that are joined: it reads the columns of the condition beside
// the compared ones, checks each row, and prepares its values.
package read

import (
	"context"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// Part passes all rows of a part to use, in order, with the values that the plan joins them by. A batch is valid only
// during the call.
func Part(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, part shard.Part, use func(*Batch) error) (counts stored.RowCounts, err error) {
	source := Source{Run: r, Job: j, Table: &r.Tables[part.Shard.Side], Side: part.Shard.Side}
	for _, t := range p.Tests {
		source.Lengths = append(source.Lengths, t.Length)
	}
	last := &lastSteps{run: r, job: j, plan: p, use: use}
	next := part.Start(p.Starts)
	rows := shard.Sum(next.Rows)
	for _, units := range part.Ranges() {
		err := source.Read(ctx, units, nil, func(b *Batch) error {
			own, err := sift(j, p.Length, b.Batch, position{source.Table, units.File, next.FileRow})
			if err != nil {
				return err
			}
			counts.Add(own)
			b.First = next.Row
			next.Row += own.Rows
			next.FileRow += own.Rows
			return last.add(ctx, b)
		})
		if err != nil {
			return counts, err
		}
		next.FileRow = 0
	}
	if counts.Rows != rows {
		return counts, fmt.Errorf("shard %d has %d rows, and its fit task read %d", part.Index, counts.Rows, rows)
	}
	return counts, last.flush(ctx)
}

// lastSteps weighs batches, for which it must hold many, and gives them the values of the plan's driver.
type lastSteps struct {
	run  run.Run
	job  *job.Job
	plan *stored.Plan
	use  func(*Batch) error

	held  []*Batch
	bytes int
}

func (l *lastSteps) add(ctx context.Context, b *Batch) error {
	if !slices.ContainsFunc(l.job.Operands(), IsWeighed) {
		return l.pass(b)
	}
	own, err := b.clone()
	if err != nil {
		return err
	}
	l.held = append(l.held, own)
	if l.bytes += len(own.Values.Data) + len(own.Cells.Data) + len(own.Keys.Data) + arrays.Size(own.Carried) + 16*own.InputRows; l.bytes < l.run.Budget.WeighedBytes() {
		return nil
	}
	return l.flush(ctx)
}

func (l *lastSteps) flush(ctx context.Context) error {
	var values, cells []*column.Values
	for _, b := range l.held {
		values, cells = append(values, &b.Values), append(cells, &b.Cells)
	}
	err := Weigh(ctx, l.run, l.job, l.plan, values, cells)
	for i := 0; i < len(l.held) && err == nil; i++ {
		err = l.pass(l.held[i])
	}
	l.held, l.bytes = nil, 0
	return err
}

func (l *lastSteps) pass(b *Batch) error {
	if l.plan.Driver != nil {
		b.Cells = where.Swap(&b.Batch.Batch, b.Cells, *l.plan.Driver)
	}
	return l.use(b)
}
