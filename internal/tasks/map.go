package tasks

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/runfolder"
)

func (t *task) mapShard(ctx context.Context) error {
	part, err := t.shardPart()
	if err != nil {
		return err
	}
	p, err := t.loadPlan(ctx)
	if err != nil {
		return err
	}
	_, err = inParts(ctx, t, p.ID, part.parts(), func() (*runfolder.Mapped, error) {
		data := t.folder.NewData(ctx, "cells", t.Index, "arrow")
		defer data.Abort()
		m := mapper{task: t, plan: p, table: &t.manifest.Tables[part.Side], cells: t.newCellWriter(data, p, part.Side), ids: t.newIDLog(p, part.Side)}
		if err := m.read(ctx, part); err != nil {
			return nil, err
		}
		if err := m.cells.flushAll(); err != nil {
			return nil, err
		}
		ids, err := m.ids.save(data)
		if err != nil {
			return nil, err
		}
		return &runfolder.Mapped{RowCounts: m.counts, Segments: m.cells.segments, IDs: ids, Keys: m.keys}, data.Commit()
	}, func(parts []*runfolder.Mapped) (*runfolder.Mapped, error) {
		all := new(runfolder.Mapped)
		for _, m := range parts {
			all.Add(m.RowCounts)
			all.Keys.Merge(m.Keys)
			all.Segments, all.IDs = append(all.Segments, m.Segments...), append(all.IDs, m.IDs...)
		}
		return all, nil
	})
	return err
}

// mapper checks a shard's rows and hands the good ones to a cellWriter.
type mapper struct {
	*task
	plan  *plan
	table *input.Table
	cells *cellWriter
	ids   idLog

	counts runfolder.RowCounts
	keys   keysample.Sample
}

func (m *mapper) read(ctx context.Context, part shardPart) error {
	next := m.plan.Starts[m.Index]
	for u := range part.from {
		next = advanceBy(next, next.Rows[u], part.units[u+1])
	}
	rows := sum(next.Rows[part.from:part.to])
	end := next.Row + rows
	for _, piece := range part.pieces() {
		err := m.table.Read(ctx, m.folder.Store, piece, nil, func(b *input.Batch) error {
			if err := m.sift(b, m.table.Files[piece.File], next.FileRow); err != nil {
				return err
			}
			if m.table.HasID {
				m.ids.add(b.Carried[0])
			}
			for i := 0; i < len(b.Rows) && b.Keys.Ragged(); i++ {
				m.keys.Add(b.Keys.Row(int(b.Rows[i])))
			}
			first := next.Row
			next.Row, next.FileRow = next.Row+int64(b.InputRows), next.FileRow+int64(b.InputRows)
			m.advance(float64(b.InputRows) / float64(rows))
			return m.cells.add(ctx, b, first)
		})
		next.FileRow = 0
		if err != nil {
			return err
		}
	}
	if next.Row != end {
		return fmt.Errorf("%s read %d rows fewer than the fit task did", m.Name(), end-next.Row)
	}
	return nil
}

// sift leaves in a batch only rows that can be compared, and counts the others or fails on them.
func (m *mapper) sift(b *input.Batch, file input.File, fileRow int64) error {
	if b.Length != m.plan.Length {
		cause := fmt.Sprintf("the value has %s, but most have %s%s", m.describeLength(b.Length), m.describeLength(m.plan.Length), m.lengthAdvice(b.Length))
		b.Sift(func(int) column.Verdict { return column.Verdict(cause) })
	}
	m.entry.Metric.Prepare(&b.Batch)
	counts := runfolder.RowCounts{Rows: int64(b.InputRows), Absent: int64(b.Absent), Bad: int64(len(b.Bad)), AbsentIn: b.NullIn, Emptied: int64(b.Emptied)}
	if b.Absent > b.Blamed {
		counts.AbsentIn = append(counts.AbsentIn, input.Abridge(m.table.Columns)...)
	}
	if len(b.Bad) > 0 {
		bad := slices.MinFunc(b.Bad, func(a, b column.BadRow) int { return cmp.Compare(a.Row, b.Row) })
		line := ""
		if len(b.Lines) > 0 {
			line = fmt.Sprintf(", line %d", b.Lines[bad.Row])
		}
		counts.FirstBad = fmt.Sprintf("%s%s, row %d (counting from 0), column %s: %s",
			file.Location, line, fileRow+int64(bad.Row), input.QuoteNames(m.table.Columns), bad.Cause)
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

// lengthAdvice names the flag that would give a value the length of the others, if one might.
func (m *mapper) lengthAdvice(length int) string {
	if m.entry.Metric.Shape() != column.Hash || m.manifest.Job.HashDigits != "" || length%8 == 0 && length > m.plan.Length {
		return ""
	}
	return " (if hashes in hex have lost leading zeros, add --hash-digits hex)"
}
