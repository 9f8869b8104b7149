package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"golang.org/x/text/unicode/norm"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/text"
)

func plain(ctx context.Context, a arrow.Array) (arrow.Array, error) {
	return arrays.Conform(ctx, a, arrays.Plain(a.DataType()))
}

// decoder turns the columns of one piece into batches, reusing their memory.
type decoder struct {
	*Table
	file     *File
	from, to int
	wants    func(row int64) bool
	yield    func(*Batch) error

	positions []int  // In the file: of the compared columns, then of the carried ones that it has.
	present   []bool // For each carried column.
	unit      int
	batch     Batch
	yielded   int64 // Rows of the piece.
}

func (d *decoder) locate(names []string) {
	for _, name := range d.Columns {
		d.positions = append(d.positions, find(names, name)[0])
	}
	for _, field := range d.Carried.Fields() {
		found := find(names, field.Name)
		d.positions, d.present = append(d.positions, found[:min(len(found), 1)]...), append(d.present, len(found) > 0)
	}
}

// wanted reports whether a row of the current batch must be decoded.
func (d *decoder) wanted(row int) bool { return d.wants == nil || d.wants(d.yielded+int64(row)) }

func (d *decoder) begin() *Batch {
	b := &d.batch
	b.Values.Reset()
	b.Batch, b.Unit, b.Lines = column.Batch{Rows: b.Rows[:0], Values: b.Values, Bad: b.Bad[:0]}, d.unit, b.Lines[:0]
	return b
}

// emit yields the current batch, whose span begins at the given row of the conformed arrays.
func (d *decoder) emit(carried []arrow.Array, from int) error {
	b := &d.batch
	if b.Length > column.MostNumbers && d.Shape != column.Hash {
		return fault.Invalidf("%s: column %q has a vector of length %d, past the limit of %d", d.file.Location, d.Columns[0], b.Length, column.MostNumbers)
	}
	carried = arrays.Slice(carried, from, from+b.Span)
	if b.Carried = carried[:len(carried)-d.Blocks]; d.Blocks > 0 {
		b.setKeys(carried[len(b.Carried):])
	}
	b.Values.Narrow()
	d.yielded += int64(b.Span)
	return d.yield(b)
}

// setKeys spells keys out, so that 7 equals 7 in any type of column.
func (b *Batch) setKeys(columns []arrow.Array) {
	spellers := make([]arrays.Speller, len(columns))
	for k, a := range columns {
		spellers[k] = arrays.Spell(a)
	}
	b.Keys.Reset()
	var part []byte
	for row := range b.Span {
		if !slices.ContainsFunc(columns, func(a arrow.Array) bool { return arrays.IsNull(a, row) }) {
			for _, spell := range spellers {
				part = spell(part[:0], row)
				if !text.IsASCII(part) {
					part = norm.NFC.Bytes(part)
				}
				b.Keys.Data = text.AppendToken(b.Keys.Data, part)
			}
		}
		b.Keys.EndString()
	}
	b.Sift(func(i int) column.Verdict {
		if len(b.Keys.Row(int(b.Rows[i]))) == 0 {
			return column.Absent
		}
		return column.Keep
	})
}

// conform brings the carried columns that the file has to the table's types, and adds the others.
func (d *decoder) conform(ctx context.Context, read []arrow.Array, rows int) (carried []arrow.Array, err error) {
	carried = make([]arrow.Array, len(d.present))
	for i, present := range d.present {
		field := d.Carried.Field(i)
		var a arrow.Array
		if present {
			a, read = read[0], read[1:]
		} else {
			a = folderColumn(d.file.Location, field.Name, rows)
		}
		if carried[i], err = arrays.Conform(ctx, a, field.Type); err != nil {
			return nil, fault.Invalidf("%s: column %q holds %s, which does not fit the %s of other files: %w", d.file.Location, field.Name, a.DataType(), field.Type, err)
		}
	}
	return carried, nil
}

// decode yields so many rows of the columns at d.positions.
func (d *decoder) decode(ctx context.Context, columns []arrow.Array, rows int) error {
	compared := columns[:len(d.Columns)]
	carried, err := d.conform(ctx, columns[len(d.Columns):], rows)
	for i := 0; i < len(compared) && err == nil; i++ {
		compared[i], err = plain(ctx, compared[i])
	}
	if err != nil {
		return err
	}
	if len(compared) == 0 {
		d.begin().Span = rows
		return d.emit(carried, 0)
	}
	switch lists, isList := compared[0].(array.ListLike); {
	case d.Shape == column.Hash:
		return d.decodeHashes(ctx, compared[0], carried)
	case d.Shape == column.Text || d.Shape == column.Set:
		return d.decodeStrings(ctx, compared[0], carried)
	case isList:
		return d.decodeLists(ctx, lists, carried)
	default:
		return d.decodeNumbers(compared, carried)
	}
}

// elements returns those that a list array uses, and the offset of the first.
func elements(ctx context.Context, lists array.ListLike) (a arrow.Array, base int64, err error) {
	base, limit := arrays.Extent(lists)
	a, err = plain(ctx, array.NewSlice(lists.ListValues(), base, limit))
	return a, base, err
}
