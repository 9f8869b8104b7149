package input

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
)

func isNull(a arrow.Array, i int) bool { return a.DataType().ID() == arrow.NULL || a.IsNull(i) }

func plain(ctx context.Context, a arrow.Array) (arrow.Array, error) {
	return arrays.Conform(ctx, a, arrays.Plain(a.DataType()))
}

// decoder turns Arrow arrays into batches, reusing their memory.
type decoder struct {
	scan
	batch   Batch
	yielded int64 // Rows of the piece.
}

// wanted reports whether a row of the current batch must be decoded.
func (d *decoder) wanted(row int) bool { return d.wants == nil || d.wants(d.yielded+int64(row)) }

func (d *decoder) begin() *Batch {
	b := &d.batch
	b.Values.Reset()
	b.Batch = column.Batch{Rows: b.Rows[:0], Values: b.Values, Bad: b.Bad[:0]}
	return b
}

// emit yields the current batch, whose span begins at the given row of the carried arrays.
func (d *decoder) emit(carried []arrow.Array, from int) error {
	b := &d.batch
	b.Carried = b.Carried[:0]
	for _, a := range carried {
		b.Carried = append(b.Carried, array.NewSlice(a, int64(from), int64(from+b.Span)))
	}
	b.Values.Narrow()
	d.yielded += int64(b.Span)
	return d.yield(b)
}

// conform brings the carried columns to the table's types.
func (d *decoder) conform(ctx context.Context, carried []arrow.Array) (err error) {
	for i, a := range carried {
		if carried[i], err = arrays.Conform(ctx, a, d.Carried.Field(i).Type); err != nil {
			return err
		}
	}
	return nil
}

// decode yields the rows of the compared columns and then the carried ones, all of one length.
func (d *decoder) decode(ctx context.Context, columns []arrow.Array) (err error) {
	compared, carried := columns[:len(d.Columns)], columns[len(d.Columns):]
	if err := d.conform(ctx, carried); err != nil {
		return err
	}
	for i, a := range compared {
		if compared[i], err = plain(ctx, a); err != nil {
			return err
		}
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
