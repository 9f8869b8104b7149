package input

import (
	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Stored returns the table as a run's manifest has it.
func (t *Table) Stored() (s stored.Table, err error) {
	s = stored.Table{
		Files: convert(t.Files, storedFile), Shape: int(t.Shape), Columns: t.Columns, HasID: t.HasID, KeyColumns: t.KeyColumns,
		DecimalComma: t.DecimalComma, DecimalHashes: t.DecimalHashes, DecimalStrings: t.DecimalStrings, DecimalBits: t.DecimalBits,
		HexWidth: t.HexWidth, BinaryWidth: t.BinaryWidth, DigitBytes: t.DigitBytes, BareVectors: t.BareVectors,
		Packed: string(t.Packed), Geometries: t.Geometries, LonFirst: t.LonFirst, Lists: t.Lists,
		KeyRules: convert(t.KeyRules, func(r notation.KeyRule) string { return string(r) }), KeyCommas: t.KeyCommas, Equals: t.Equals, Dates: t.Dates,
	}
	s.Carried, err = arrays.EncodeSchema(t.Carried)
	if err == nil && t.All != nil {
		s.All, err = arrays.EncodeSchema(t.All)
	}
	if err == nil && t.Preferred != nil {
		s.Preferred, err = arrays.EncodeSchema(t.Preferred)
	}
	return s, err
}

// Open undoes Stored.
func Open(s stored.Table) (t Table, err error) {
	t = Table{
		Files: convert(s.Files, openFile), Shape: column.Shape(s.Shape), Columns: s.Columns, HasID: s.HasID, KeyColumns: s.KeyColumns,
		DecimalComma: s.DecimalComma, DecimalHashes: s.DecimalHashes, DecimalStrings: s.DecimalStrings, DecimalBits: s.DecimalBits,
		HexWidth: s.HexWidth, BinaryWidth: s.BinaryWidth, DigitBytes: s.DigitBytes, BareVectors: s.BareVectors,
		Packed: notation.NumberType(s.Packed), Geometries: s.Geometries, LonFirst: s.LonFirst, Lists: s.Lists,
		KeyRules: convert(s.KeyRules, func(r string) notation.KeyRule { return notation.KeyRule(r) }), KeyCommas: s.KeyCommas, Equals: s.Equals, Dates: s.Dates,
	}
	t.Carried, err = arrays.DecodeSchema(s.Carried)
	if err == nil && s.All != nil {
		t.All, err = arrays.DecodeSchema(s.All)
	}
	if err == nil && s.Preferred != nil {
		t.Preferred, err = arrays.DecodeSchema(s.Preferred)
	}
	return t, err
}

func storedFile(f datafile.File) stored.File {
	s := stored.File{Object: stored.Object(f.Object), Format: string(f.Format), Compression: string(f.Compression), OneRow: f.OneRow, Sliced: f.Sliced}
	if t := f.Text; t != nil {
		mark := func(m delimited.Mark) stored.Mark { return stored.Mark(m) }
		s.Text = &stored.TextLayout{
			Encoding: string(t.Encoding), Dialect: stored.Dialect(t.Dialect), Names: t.Names, Body: t.Body, Marks: convert(t.Marks, mark),
			Nested: convert(t.Nested, func(f datafile.Field) stored.Field { return stored.Field(f) }), Nulls: t.Nulls, BareNA: t.BareNA,
			Document: string(t.Document), Within: t.Within, Features: t.Features, ColumnStarts: convert(t.ColumnStarts, mark), Sheet: t.Sheet,
			Restarts: convert(t.Restarts, func(r stream.Restart) stored.Restart { return stored.Restart(r) }),
		}
	}
	return s
}

func openFile(s stored.File) datafile.File {
	f := datafile.File{Object: store.Object(s.Object), Format: datafile.Format(s.Format), Compression: stream.Compression(s.Compression), OneRow: s.OneRow, Sliced: s.Sliced}
	if t := s.Text; t != nil {
		mark := func(m stored.Mark) delimited.Mark { return delimited.Mark(m) }
		f.Text = &datafile.TextLayout{
			Encoding: stream.Encoding(t.Encoding), Dialect: delimited.Dialect(t.Dialect), Names: t.Names, Body: t.Body, Marks: convert(t.Marks, mark),
			Nested: convert(t.Nested, func(f stored.Field) datafile.Field { return datafile.Field(f) }), Nulls: t.Nulls, BareNA: t.BareNA,
			Document: datafile.DocumentKind(t.Document), Within: t.Within, Features: t.Features, ColumnStarts: convert(t.ColumnStarts, mark), Sheet: t.Sheet,
			Restarts: convert(t.Restarts, func(r stored.Restart) stream.Restart { return stream.Restart(r) }),
		}
	}
	return f
}

// listItem is what the lists of a table hold, in either form.
type listItem interface {
	datafile.File | stored.File | datafile.Field | stored.Field | delimited.Mark | stored.Mark | stream.Restart | stored.Restart | ~string
}

func convert[From, To listItem](items []From, one func(From) To) []To {
	if items == nil {
		return nil
	}
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = one(item)
	}
	return converted
}
