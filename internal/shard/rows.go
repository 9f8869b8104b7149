package shard

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

// Starts numbers each shard's first row, from the rows that fit tasks counted.
func Starts(shards []stored.Shard, fits []*stored.Fit) []stored.Start {
	starts := make([]stored.Start, len(shards))
	var next stored.Start
	var rows int64 // Of the unit before.
	for i, s := range shards {
		for u, unit := range Units(s) {
			next = pass(next, rows, unit)
			rows = fits[i].Rows[u]
			if u > 0 {
				continue
			}
			if i > 0 && s.Side != shards[i-1].Side {
				next.Row = 0
			}
			starts[i] = stored.Start{Row: next.Row, FileRow: next.FileRow, Rows: fits[i].Rows}
		}
	}
	return starts
}

// pass moves a start past the rows of a unit, to the next unit.
func pass(start stored.Start, rows int64, next stored.UnitRange) stored.Start {
	start.Row += rows
	start.FileRow += rows
	if next.From == 0 {
		start.FileRow = 0
	}
	return start
}

// Sum adds up the rows of some units.
func Sum(rows []int64) (total int64) {
	for _, n := range rows {
		total += n
	}
	return total
}

// InputRows returns how many each input has.
func InputRows(shards []stored.Shard, starts []stored.Start) (rows [2]int64) {
	for i, start := range starts {
		rows[shards[i].Side] += Sum(start.Rows)
	}
	return rows
}

// ReadLeft passes some columns of the left input to use, in order, with the number of their first row. It reads
// only the units for whose rows wanted is true, but all of those. The columns are valid only during the call.
func ReadLeft(ctx context.Context, r run.Run, starts []stored.Start, fields []arrow.Field,
	wanted func(rows stored.Range) bool, use func(first int64, columns []arrow.Array) error,
) error {
	table := r.Tables[0].Only(fields)
	for i, start := range starts {
		if r.Manifest.Shards[i].Side > 0 {
			break
		}
		var ranges []stored.UnitRange
		var firsts []int64 // Of each range.
		row := start.Row
		for u, unit := range Units(r.Manifest.Shards[i]) {
			if start.Rows[u] > 0 && wanted(stored.Range{From: row, To: row + start.Rows[u]}) {
				ranges = appendUnit(ranges, unit)
			}
			if len(firsts) < len(ranges) {
				firsts = append(firsts, row)
			}
			row += start.Rows[u]
		}
		for k, units := range ranges {
			err := table.Read(ctx, r.Folder.Store, units, nil, func(b *input.Batch) error {
				first := firsts[k]
				firsts[k] += int64(b.InputRows)
				return use(first, b.Carried)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
