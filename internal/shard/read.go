package shard

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

// Columns is some columns, at least one, of one of a run's inputs.
type Columns struct {
	Run    run.Run
	Starts []stored.Start
	Side   int // In a self-join either is the one input.
	Fields []arrow.Field
}

// stretch is units that are read in one go.
type stretch struct {
	units stored.UnitRange
	rows  stored.Range
}

// stretches returns the units for whose rows wanted is true. Where reaching a unit takes passing through those before
// it, they are read too, and not passed over again and again.
func (c Columns) stretches(wanted func(rows stored.Range) bool) (all []stretch) {
	side := min(c.Side, len(c.Run.Tables)-1)
	for i, start := range c.Starts {
		if c.Run.Manifest.Shards[i].Side != side {
			continue
		}
		rows := stored.Range{To: start.Row}
		for u, unit := range Units(c.Run.Manifest.Shards[i]) {
			if rows.From, rows.To = rows.To, rows.To+start.Rows[u]; rows.From == rows.To || !wanted(rows) {
				continue
			}
			file, last := &c.Run.Tables[side].Files[unit.File], len(all)-1
			if last >= 0 && all[last].units.File == unit.File && (all[last].units.To == unit.From || file.Text != nil && !file.Seekable()) {
				all[last].units.To, all[last].rows.To = unit.To, rows.To
			} else {
				all = append(all, stretch{unit, rows})
			}
		}
	}
	return all
}

var errPassed = errors.New("no later row is wanted")

// Read passes the columns to use, in order, with the number of their first row. It passes at least the rows
// for which wanted is true. The columns are valid only during the call.
func (c Columns) Read(ctx context.Context, wanted func(rows stored.Range) bool, use func(first int64, columns []arrow.Array) error) error {
	table := c.Run.Table(c.Side).Only(c.Fields)
	for _, s := range c.stretches(wanted) {
		err := table.Read(ctx, c.Run.Folder.Store, s.units, nil, func(b *input.Batch) error {
			first := s.rows.From
			if s.rows.From += int64(b.InputRows); !wanted(stored.Range{From: first, To: s.rows.To}) {
				return errPassed
			}
			return use(first, b.Carried)
		})
		if err != nil && !errors.Is(err, errPassed) {
			return err
		}
	}
	return nil
}

// ErrTooLarge is Take's, for rows that do not fit.
var ErrTooLarge = errors.New("the rows take too much memory")

// Take returns some rows, which must be rising, and after them one that is null. Several may not take more than the given bytes.
func (c Columns) Take(ctx context.Context, rows []int64, limit int) ([]arrow.Array, error) {
	within := func(r stored.Range) []int64 {
		from, _ := slices.BinarySearch(rows, r.From)
		to, _ := slices.BinarySearch(rows, r.To)
		return rows[from:to]
	}
	var found [][]arrow.Array
	err := c.Read(ctx, func(r stored.Range) bool { return len(within(r)) > 0 }, func(first int64, columns []arrow.Array) error {
		var chosen []int32
		for _, row := range within(stored.Range{From: first, To: first + int64(columns[0].Len())}) {
			chosen = append(chosen, int32(row-first))
		}
		if len(chosen) == 0 {
			return nil
		}
		taken, err := arrays.Take(ctx, columns, chosen, new([]int64))
		if limit -= arrays.Size(taken); limit < 0 && len(rows) > 1 {
			return ErrTooLarge
		}
		found = append(found, taken)
		return err
	})
	if err != nil {
		return nil, err
	}
	var nulls []arrow.Array
	for _, f := range c.Fields {
		builder := array.NewBuilder(memory.DefaultAllocator, f.Type)
		builder.AppendNull()
		nulls = append(nulls, builder.NewArray())
	}
	return arrays.Stack(append(found, nulls))
}
