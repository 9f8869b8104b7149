package input

import (
	"context"
	"fmt"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
)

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
		return convertEach(a, func(i int) float32 { return arrays.HalfToFloat(a.Value(i).Uint16()) })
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
		if !arrays.IsNull(a, i) {
			converted[i] = at(i)
		}
	}
	return column.Of(converted, 1)
}

func (d *decoder) decodeNumbers(compared, carried []arrow.Array) error {
	b, width := d.begin(), len(compared)
	b.InputRows, b.Length, b.Rows = compared[0].Len(), width, column.Sequence(compared[0].Len())
	b.Values.Elem, b.Values.Width = column.Float64, width
	vectors := column.Cast[float64](b.Values.Extend(b.InputRows))
	nullIn := make([]int32, b.InputRows) // One more than the position of a column that is null.
	for k, a := range compared {
		for i, x := range column.Cast[float64](numbers(a).Widen(column.Float64).Data) {
			vectors[i*width+k] = x
			if a.NullN() > 0 && nullIn[i] == 0 && arrays.IsNull(a, i) {
				nullIn[i] = int32(k + 1)
			}
		}
	}
	b.Sift(func(i int) column.Verdict {
		if nullIn[i] > 0 {
			b.Blame(d.Columns[nullIn[i]-1])
			return column.Absent
		}
		return column.Keep
	})
	return d.emit(carried, 0)
}

func (d *decoder) decodeLists(ctx context.Context, lists array.ListLike, carried []arrow.Array) error {
	elements, base, err := elements(ctx, lists)
	if err != nil {
		return err
	}
	flat := numbers(elements)
	for from := 0; from < lists.Len(); {
		b, width := d.begin(), -1
		for ; from+b.InputRows < lists.Len(); b.InputRows++ {
			if lists.IsNull(from + b.InputRows) {
				b.Absent++
				continue
			}
			start, end := lists.ValueOffsets(from + b.InputRows)
			if width >= 0 && int(end-start) != width {
				break
			}
			width = int(end - start)
			if cause := flaw(elements, int(start-base), width); cause != "" {
				b.Bad = append(b.Bad, column.BadRow{Row: int32(b.InputRows), Cause: cause})
				continue
			}
			b.Rows = append(b.Rows, int32(b.InputRows))
			b.Values.Append(flat.Slice(int(start-base), int(end-base)))
		}
		b.Length = max(width, 0)
		b.Values.Width = b.Length
		if err := d.emit(carried, from); err != nil {
			return err
		}
		from += b.InputRows
	}
	return nil
}

func flaw(elements arrow.Array, start, length int) string {
	if length == 0 {
		return "the vector has length 0"
	}
	for k := 0; k < length && elements.NullN() > 0; k++ {
		if arrays.IsNull(elements, start+k) {
			return fmt.Sprintf("number %d of the vector is null", k+1)
		}
	}
	return ""
}
