package tasks

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// shardPart is the units of a shard that a fit or map task reads: all, or a half, or half of that.
type shardPart struct {
	runfolder.Shard
	units    []input.UnitRange // Of the whole shard, one unit each.
	from, to int
}

func unitsOf(shard runfolder.Shard) (units []input.UnitRange) {
	for _, piece := range shard.Units {
		for unit := piece.From; unit < piece.To; unit++ {
			units = append(units, input.UnitRange{File: piece.File, From: unit, To: unit + 1})
		}
	}
	return units
}

func (t *task) shardPart() (shardPart, error) {
	p := shardPart{Shard: t.manifest.Shards[t.Index], units: unitsOf(t.manifest.Shards[t.Index])}
	p.to = len(p.units)
	for _, half := range t.Part {
		if half < 0 || half >= p.parts() || p.parts() < 2 {
			return p, t.errNoPart()
		} else if middle := (p.from + p.to) / 2; half == 0 {
			p.to = middle
		} else {
			p.from = middle
		}
	}
	t.response.Share = p.Share * float64(p.to-p.from) / float64(len(p.units))
	return p, nil
}

func (p shardPart) parts() int { return min(p.to-p.from, 2) }

// joinUnits makes pieces of units that follow each other in a file.
func joinUnits(units []input.UnitRange) (pieces []input.UnitRange) {
	for _, unit := range units {
		if last := len(pieces) - 1; last >= 0 && pieces[last].File == unit.File && pieces[last].To == unit.From {
			pieces[last].To = unit.To
		} else {
			pieces = append(pieces, unit)
		}
	}
	return pieces
}

func (p shardPart) pieces() []input.UnitRange { return joinUnits(p.units[p.from:p.to]) }

// advanceBy moves a start past the rows of a unit, to the next unit.
func advanceBy(start runfolder.Start, rows int64, next input.UnitRange) runfolder.Start {
	start.Row, start.FileRow = start.Row+rows, start.FileRow+rows
	if next.From == 0 {
		start.FileRow = 0
	}
	return start
}

// starts numbers each shard's first row.
func starts(shards []runfolder.Shard, fits []*runfolder.Fit) []runfolder.Start {
	all := make([]runfolder.Start, len(shards))
	var next runfolder.Start
	var rows int64
	for i, shard := range shards {
		for u, unit := range unitsOf(shard) {
			next, rows = advanceBy(next, rows, unit), fits[i].Rows[u]
			if u > 0 {
				continue
			}
			if i > 0 && shard.Side != shards[i-1].Side {
				next.Row = 0
			}
			all[i] = runfolder.Start{Row: next.Row, FileRow: next.FileRow, Rows: fits[i].Rows}
		}
	}
	return all
}

func sum(counts []int64) (total int64) {
	for _, count := range counts {
		total += count
	}
	return total
}

// inputRows returns how many each input has.
func (t *task) inputRows(p *plan) (rows [2]int64) {
	for i, start := range p.Starts {
		rows[t.manifest.Shards[i].Side] += sum(start.Rows)
	}
	return rows
}

// readRows passes to use some columns of the first input, in order, for every unit that holds a row
// for which wanted is true. First numbers the first row of the columns.
func (t *task) readRows(ctx context.Context, p *plan, fields []arrow.Field, wanted func(from, to int64) bool, use func(first int64, columns []arrow.Array) error) error {
	table := t.manifest.Tables[0].Only(fields)
	for i, start := range p.Starts {
		var units []input.UnitRange
		firsts, row := map[input.UnitRange]int64{}, start.Row
		for u, unit := range unitsOf(t.manifest.Shards[i]) {
			if start.Rows[u] > 0 && wanted(row, row+start.Rows[u]) {
				units, firsts[unit] = append(units, unit), row
			}
			row += start.Rows[u]
		}
		for _, piece := range joinUnits(units) {
			next := firsts[input.UnitRange{File: piece.File, From: piece.From, To: piece.From + 1}]
			err := table.Read(ctx, t.folder.Store, piece, nil, func(b *input.Batch) error {
				next += int64(b.InputRows)
				return use(next-int64(b.InputRows), b.Carried)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
