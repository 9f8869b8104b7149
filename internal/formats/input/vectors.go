package input

import (
	"context"
	"fmt"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
)

func isNumber(t arrow.DataType) bool {
	id := arrays.Plain(t).ID()
	return arrow.IsInteger(id) || arrow.IsFloating(id) || arrow.IsDecimal(id) || id == arrow.FLOAT16
}

func isVector(t arrow.DataType) bool {
	list, ok := arrays.Plain(t).(arrow.ListLikeType)
	return ok && (isNumber(list.Elem()) || list.Elem().ID() == arrow.NULL)
}

// numbers returns an array's numbers as a list of width 1. Those that are null are undefined.
func numbers(a arrow.Array) (v column.Values) {
	switch a := a.(type) {
	case *array.Float32:
		return column.Of(a.Float32Values(), 1)
	case *array.Float64:
		return column.Of(a.Float64Values(), 1)
	case *array.Uint8:
		return column.Of(a.Uint8Values(), 1)
	case *array.Int8:
		column.AppendNumbers(&v, a.Int8Values())
	case *array.Int16:
		column.AppendNumbers(&v, a.Int16Values())
	case *array.Int32:
		column.AppendNumbers(&v, a.Int32Values())
	case *array.Int64:
		column.AppendNumbers(&v, a.Int64Values())
	case *array.Uint16:
		column.AppendNumbers(&v, a.Uint16Values())
	case *array.Uint32:
		column.AppendNumbers(&v, a.Uint32Values())
	case *array.Uint64:
		column.AppendNumbers(&v, a.Uint64Values())
	case *array.Float16:
		return convertEach(a, func(i int) float32 { return halfToFloat(a.Value(i).Uint16()) })
	default: // Decimals go through their digits, to the nearest float64.
		return convertEach(a, func(i int) float64 {
			x, _ := strconv.ParseFloat(arrays.Digits(a, i), 64)
			return x
		})
	}
	return v
}

func convertEach[T column.Number](a arrow.Array, at func(i int) T) column.Values {
	converted := make([]T, a.Len())
	for i := range converted {
		if !isNull(a, i) {
			converted[i] = at(i)
		}
	}
	return column.Of(converted, 1)
}

func isNull(a arrow.Array, i int) bool { return a.DataType().ID() == arrow.NULL || a.IsNull(i) }

func plain(ctx context.Context, a arrow.Array) (arrow.Array, error) {
	return arrays.Conform(ctx, a, arrays.Plain(a.DataType()))
}

// decoder turns Arrow arrays into batches, reusing their memory.
type decoder struct {
	scan
	batch Batch
}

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
	if lists, ok := compared[0].(array.ListLike); ok {
		return d.decodeLists(ctx, lists, carried)
	}
	return d.decodeNumbers(compared, carried)
}

func (d *decoder) decodeNumbers(compared, carried []arrow.Array) error {
	b, width := d.begin(), len(compared)
	b.Span, b.Rows = compared[0].Len(), column.Sequence(compared[0].Len())
	b.Values.Elem, b.Values.Width = column.Float64, width
	vectors := column.Cast[float64](b.Values.Extend(b.Span))
	missing := make([]bool, b.Span)
	for k, a := range compared {
		for i, x := range column.Cast[float64](numbers(a).Widen(column.Float64).Data) {
			vectors[i*width+k], missing[i] = x, missing[i] || a.NullN() > 0 && isNull(a, i)
		}
	}
	b.Sift(func(i int) column.Verdict {
		if missing[i] {
			return column.Absent
		}
		return column.Keep
	})
	return d.emit(carried, 0)
}

func (d *decoder) decodeLists(ctx context.Context, lists array.ListLike, carried []arrow.Array) error {
	base, limit := arrays.Extent(lists)
	elements, err := plain(ctx, array.NewSlice(lists.ListValues(), base, limit))
	if err != nil {
		return err
	}
	flat := numbers(elements)
	for from := 0; from < lists.Len(); {
		b, width := d.begin(), -1
		for ; from+b.Span < lists.Len(); b.Span++ {
			if lists.IsNull(from + b.Span) {
				b.Absent++
				continue
			}
			start, end := lists.ValueOffsets(from + b.Span)
			if width >= 0 && int(end-start) != width {
				break
			}
			width = int(end - start)
			if cause := flaw(elements, int(start-base), width); cause != "" {
				b.Bad = append(b.Bad, column.BadRow{Row: int32(b.Span), Cause: cause})
				continue
			}
			b.Rows = append(b.Rows, int32(b.Span))
			b.Values.Append(flat.Slice(int(start-base), int(end-base)))
		}
		b.Values.Width = max(width, 0)
		if err := d.emit(carried, from); err != nil {
			return err
		}
		from += b.Span
	}
	return nil
}

func flaw(elements arrow.Array, start, length int) string {
	if length == 0 {
		return "the vector has length 0"
	}
	for k := 0; k < length && elements.NullN() > 0; k++ {
		if isNull(elements, start+k) {
			return fmt.Sprintf("number %d of the vector is null", k+1)
		}
	}
	return ""
}
