package shard

import (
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
