package tasks

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/formats/runfile"
)

func (t *task) mapShard(ctx context.Context) error {
	shard, err := t.shard()
	if err != nil {
		return err
	}
	_, err = once(ctx, t, runfile.MappedName(t.Index), func() (*runfile.Mapped, error) {
		p, err := t.loadPlan(ctx)
		if err != nil {
			return nil, err
		}
		data := t.folder.NewData(ctx, "cells", t.Index, "arrow")
		defer data.Abort()
		m := mapper{task: t, plan: p, table: &t.manifest.Tables[shard.Side], cells: newCellWriter(data, t.space(p), p.Tree, t.manifest.Budget)}
		if err := m.read(ctx, shard); err != nil {
			return nil, err
		}
		if err := m.cells.flushAll(); err != nil {
			return nil, err
		}
		return &runfile.Mapped{RowCounts: m.counts, Segments: m.cells.segments}, data.Commit()
	})
	return err
}

// mapper checks a shard's rows and hands the good ones to a cellWriter.
type mapper struct {
	*task
	plan   *plan
	table  *input.Table
	cells  *cellWriter
	counts runfile.RowCounts
}

func (m *mapper) read(ctx context.Context, shard runfile.Shard) error {
	next := m.plan.Starts[m.Index]
	for _, piece := range shard.Pieces {
		err := m.table.Read(ctx, m.folder.Store, piece, nil, func(b *input.Batch) error {
			if err := m.sift(b, m.table.Files[piece.File], next.FileRow); err != nil {
				return err
			}
			first := next.Row
			next.Row, next.FileRow = next.Row+int64(b.Span), next.FileRow+int64(b.Span)
			if shard.Rows > 0 {
				m.advance(float64(b.Span) / float64(shard.Rows))
			}
			return m.cells.add(ctx, b, first)
		})
		if err != nil {
			return err
		}
		if next.FileRow = 0; shard.Rows <= 0 {
			m.advance(1 / float64(len(shard.Pieces)))
		}
	}
	return nil
}

// sift leaves in a batch only rows that can be compared, and counts the others or fails on them.
func (m *mapper) sift(b *input.Batch, file input.File, fileRow int64) error {
	if b.Length != m.plan.Length {
		b.Sift(func(int) column.Verdict {
			return column.Verdict(fmt.Sprintf("the value has %s, but most have %s", m.describeLength(b.Length), m.describeLength(m.plan.Length)))
		})
	}
	m.entry.Metric.Prepare(&b.Batch)
	counts := runfile.RowCounts{Rows: int64(b.Span), Absent: int64(b.Absent), Bad: int64(len(b.Bad))}
	if len(b.Bad) > 0 {
		bad := slices.MinFunc(b.Bad, func(a, b column.BadRow) int { return cmp.Compare(a.Row, b.Row) })
		counts.FirstBad = fmt.Sprintf("%s, row %d (counting from 0), column %q: %s",
			file.Location, fileRow+int64(bad.Row), strings.Join(m.table.Columns, ","), bad.Cause)
		if !m.manifest.Job.SkipBadRows {
			return fault.Invalidf("%s; to leave such rows out, add --bad-rows skip", counts.FirstBad)
		}
	}
	m.counts.Add(counts)
	return nil
}

func (t *task) describeLength(length int) string {
	if t.entry.Metric.Shape() == column.Hash {
		return fmt.Sprintf("a length of %d bits", length)
	}
	return fmt.Sprintf("length %d", length)
}
