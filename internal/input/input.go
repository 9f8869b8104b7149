// Package input reads the columns that a join needs from users' files into batches. Package describe works
// out how, once for a run, and [Table.Read] then reads any of their units.
package input

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Table is an input, with the columns to read from each of its files.
type Table struct {
	Files   []datafile.File
	Shape   column.Shape
	Columns []string // To compare.

	// Carried is the id if HasID, then the kept columns, then the columns that make the key, whose number is KeyColumns.
	Carried    *arrow.Schema
	HasID      bool
	KeyColumns int
	Equals     int           // How many of those, the last, are each spelled alone and make no part of the key.
	All        *arrow.Schema // Every column, if that was asked for.
	Preferred  *arrow.Schema // The columns by which rows are preferred, if there are any.

	// How its values are written.
	DecimalComma   bool
	DecimalHashes  bool                // Those in text without types, such as CSV.
	DecimalStrings bool                // The same for hashes in strings.
	DecimalBits    int                 // Of a decimal hash; 0 means 64.
	HexWidth       int                 // The digits to which hex hashes are filled up.
	BinaryWidth    int                 // The same for hashes such as 0b101.
	DigitBytes     bool                // Whether hashes in bytes are digits.
	BareVectors    bool                // Whether a cell of numbers needs no brackets.
	Packed         notation.NumberType // Of vectors in bytes or base64.
	Geometries     bool                // Whether cells are WKT or WKB.
	LonFirst       bool                // Of a place that is a list.
	Lists          bool                // Whether texts are lists of tokens.
	Dates          bool                // Whether they are dates or times, which are read as days.
	KeyRules       []notation.KeyRule  // For each column that blocks.
	KeyCommas      []bool              // Whether it has decimal commas in text files.
}

// Read passes all rows of some units to yield, in order. A batch is valid only during the call.
//
// If wants is given, it is asked about rows by their number within those units, and those it does not
// want may be left out of the batches that span them.
func (t *Table) Read(ctx context.Context, st store.Store, units stored.UnitRange, wants func(row int64) bool, yield func(*Batch) error) error {
	var stopped error
	d := &decoder{Table: t, file: &t.Files[units.File], from: units.From, to: units.To, wants: wants, yield: func(b *Batch) error {
		stopped = func() (err error) {
			defer fault.Recover(&err)
			return errors.Join(yield(b), context.Cause(ctx))
		}()
		return stopped
	}}
	err := datafile.WithSource(ctx, st, d.file, func(source *store.Reader) error {
		r, s, err := openDescribed(source, d.file)
		if err != nil {
			return err
		}
		if err := d.locate(s); err != nil {
			return err
		}
		return r.read(ctx, d)
	})
	return cmp.Or(stopped, err)
}

// batchRows is how many rows, of a unit with the given rows and bytes, make a batch that stays in the cache.
func batchRows(rows, bytes int64, columns int) int64 {
	return min(batchBytesFor(columns)/(bytes/max(rows, 1)+1)+1, maxBatchRows)
}

// batchBytesFor gives each of very many columns enough of a batch to repay making an array of it.
func batchBytesFor(columns int) int64 {
	const perColumn, most = 1 << 10, 8 << 20
	return min(max(int64(columns)*perColumn, batchBytes), most)
}

const batchBytes, maxBatchRows = 512 << 10, 16 << 10

// Output returns the fields of the id, which is the row's number if there is none, and of the kept columns.
func (t *Table) Output() []arrow.Field {
	fields := t.Carried.Fields()[:t.Carried.NumFields()-t.KeyColumns]
	if !t.HasID {
		fields = slices.Insert(fields, 0, arrow.Field{Name: "id", Type: arrow.PrimitiveTypes.Int64})
	}
	return fields
}

// Lean returns the same table without its kept columns, and without its id unless that is wanted.
func (t Table) Lean(id bool) *Table {
	fields, ids := t.Carried.Fields(), 0
	t.HasID = t.HasID && id
	if t.HasID {
		ids = 1
	}
	t.Carried = arrow.NewSchema(slices.Delete(fields, ids, len(fields)-t.KeyColumns), nil)
	return &t
}

// Only returns the same files as a table that compares nothing, and carries the given columns.
func (t Table) Only(fields []arrow.Field) *Table {
	t.LonFirst = false
	t.Columns, t.Carried, t.HasID, t.KeyColumns, t.Equals = nil, arrow.NewSchema(fields, nil), false, 0, 0
	return &t
}

// Bare returns the same table with nothing but the compared columns.
func (t Table) Bare() *Table {
	t.Carried, t.HasID, t.KeyColumns, t.Equals = arrow.NewSchema(nil, nil), false, 0, 0
	return &t
}
