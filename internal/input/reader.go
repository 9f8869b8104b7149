package input

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/schema"
	"github.com/spjoin/spjoin/internal/input/textrows"
	"github.com/spjoin/spjoin/internal/store"
)

// Reader is an open file of some format.
type Reader interface {
	read(ctx context.Context, d *decoder) error
}

// TypedReader is an open file of a binary format, which itself tells its columns, their types and its units.
type TypedReader interface {
	Reader
	schema.TypedColumns
	Units(fields []datafile.Field) []datafile.Unit
}

// OpenTyped opens a file that has no text layout.
func OpenTyped(source *store.Reader, f *datafile.File) (TypedReader, error) {
	switch f.Format {
	case datafile.Parquet:
		return openParquet(source, f.Sliced)
	case datafile.Arrow:
		return openArrow(source)
	default:
		return openMatrix(source, f)
	}
}

// openDescribed opens a file of any format. Of the fields in JSON objects, its schema has only those in use.
func openDescribed(source *store.Reader, f *datafile.File) (Reader, *schema.Schema, error) {
	if f.Text != nil {
		own := *f
		own.Text = new(*f.Text)
		return ReaderOfRows(&textrows.Reader{Source: source, File: &own}), schema.OfText(f, func([]datafile.Field) []datafile.Field { return f.Text.Nested }), nil
	}
	r, err := OpenTyped(source, f)
	if err != nil {
		return nil, nil, err
	}
	return r, schema.OfTyped(f, r), nil
}

// ReadField is [Table.Read] for a file that is open and has yet to be described. It reads the file's first
// units. The table compares or carries one column, which is the given field.
func (t *Table) ReadField(ctx context.Context, r Reader, file *datafile.File, f datafile.Field, units int, yield func(*Batch) error) error {
	present := slices.Repeat([]bool{true}, t.Carried.NumFields())
	return r.read(ctx, &decoder{Table: t, file: file, to: units, fields: []datafile.Field{f}, present: present, yield: yield})
}
