package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/hive"
	"github.com/spjoin/spjoin/internal/input/schema"
)

func plain(ctx context.Context, a arrow.Array) (arrow.Array, error) {
	return arrays.Conform(ctx, a, arrays.Plain(a.DataType()))
}

// decoder turns the columns of some units into batches, reusing their memory.
type decoder struct {
	*Table
	file     *datafile.File
	from, to int
	wants    func(row int64) bool
	yield    func(*Batch) error

	fields  []datafile.Field // The compared ones, then the carried ones that the file has.
	present []bool           // For each carried column.
	unit    int
	batch   Batch
	yielded int64 // Rows of the units.
}

func (d *decoder) locate(s *schema.Schema) error {
	for _, name := range d.Columns {
		f, err := s.LookUp(name, "{opt:column}")
		if err != nil {
			return err
		}
		d.fields = append(d.fields, f)
	}
	for _, field := range d.Carried.Fields() {
		found := s.Find(field.Name)
		d.fields, d.present = append(d.fields, found[:min(len(found), 1)]...), append(d.present, len(found) > 0)
	}
	return nil
}

// wanted reports whether a row of the current batch must be decoded.
func (d *decoder) wanted(row int) bool { return d.wants == nil || d.wants(d.yielded+int64(row)) }

func (d *decoder) begin() *Batch {
	b := &d.batch
	b.Values.Reset()
	b.Batch, b.Unit, b.Lines = column.Batch{Rows: b.Rows[:0], Values: b.Values, Bad: b.Bad[:0]}, d.unit, b.Lines[:0]
	b.NullIn, b.Blamed = nil, 0
	return b
}

// emit yields the current batch, whose span begins at the given row of the conformed arrays.
func (d *decoder) emit(carried []arrow.Array, from int) error {
	b := &d.batch
	if b.Length > column.MaxNumbers && d.Shape != column.Hash {
		return fault.Invalidf("%s: column %q has a vector of length %d, past the limit of %d", d.file.Location, d.Columns[0], b.Length, column.MaxNumbers)
	}
	carried = arrays.Slice(carried, from, from+b.InputRows)
	b.Carried = carried[:len(carried)-d.KeyColumns]
	if d.KeyColumns > d.Equals {
		d.setKeys(carried[len(b.Carried) : len(carried)-d.Equals])
	}
	d.setEquals(carried[len(carried)-d.Equals:])
	if d.LonFirst && b.Length == 2 {
		swapPairs(b.Values)
	}
	b.Values.Narrow()
	d.yielded += int64(b.InputRows)
	return d.yield(b)
}

// swapPairs exchanges the two numbers of each vector.
func swapPairs(v column.Values) {
	for i := range v.Len() {
		row := v.Row(i)
		for k, half := 0, len(row)/2; k < half; k++ {
			row[k], row[half+k] = row[half+k], row[k]
		}
	}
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
			a = hive.Column(d.file.Location, field.Name, rows)
		}
		if coltype.IsText(field.Type) && !coltype.IsText(a.DataType()) {
			carried[i], err = arrays.AsText(ctx, a)
		} else {
			carried[i], err = arrays.Conform(ctx, a, field.Type)
		}
		if err != nil {
			return nil, fault.Invalidf("%s: column %q holds %s, which does not fit the %s of other files: %w", d.file.Location, field.Name, a.DataType(), field.Type, err)
		}
	}
	return carried, nil
}

// decode yields the rows of columns, which has an array for each of d.fields.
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
		d.begin().InputRows = rows
		return d.emit(carried, 0)
	}
	p, first := &parser{decoder: d}, compared[0].DataType()
	numeric := d.Shape == column.Vector || d.Shape == column.Place
	isWritten := func(a arrow.Array) bool { return coltype.IsText(a.DataType()) || coltype.IsBytes(a.DataType()) }
	lists, isList := compared[0].(array.ListLike)
	structs, isStruct := compared[0].(*array.Struct)
	switch {
	case d.Dates, d.Shape == column.Hash && len(compared) > 1:
		return p.parseArrays(compared, carried)
	case d.Shape == column.Hash && !coltype.IsText(first) && (!d.DigitBytes || !coltype.IsBytes(first)):
		return d.decodeHashes(ctx, compared[0], carried)
	case !numeric && d.Shape != column.Hash && len(compared) == 1 && (!d.Lists || !coltype.IsText(first)):
		return d.decodeStrings(ctx, compared[0], carried)
	case numeric && isList:
		return d.decodeLists(ctx, lists, carried)
	case numeric && isStruct && hasField(structs, "values"):
		return p.parseSpark(ctx, structs, carried)
	case numeric && !isStruct && !slices.ContainsFunc(compared, isWritten):
		return d.decodeNumbers(compared, carried)
	default:
		return p.parseArrays(compared, carried)
	}
}

func hasField(structs *array.Struct, name string) bool {
	_, found := structs.DataType().(*arrow.StructType).FieldIdx(name)
	return found
}

// elements returns those that a list array uses, and the offset of the first.
func elements(ctx context.Context, lists array.ListLike) (a arrow.Array, base int64, err error) {
	base, limit := arrays.Extent(lists)
	a, err = plain(ctx, array.NewSlice(lists.ListValues(), base, limit))
	return a, base, err
}
