package input

import (
	"context"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/text"
)

// addText adds a row to the current batch.
func (d *decoder) addText(row int, s []byte) {
	if !d.wanted(row) {
		return
	}
	if !text.IsASCII(s) && !utf8.Valid(s) {
		d.batch.Bad = append(d.batch.Bad, column.BadRow{Row: int32(row), Cause: "the text is not valid UTF-8"})
		return
	}
	d.batch.Values.Data = append(column.Grow(d.batch.Values.Data, len(s)), s...)
	d.endString(row)
}

func (d *decoder) endString(row int) {
	d.batch.Values.EndString()
	d.batch.Rows = append(d.batch.Rows, int32(row))
}

// listAdder returns a way to add a row of lists to the current batch. It writes an integer as its digits, so that it equals the same number in any type.
func (d *decoder) listAdder(ctx context.Context, lists array.ListLike) (func(row int), error) {
	tokens, base, err := elements(ctx, lists)
	if err != nil {
		return nil, err
	}
	value := cell.BytesOf(tokens)
	if pattern, bits := patternOf(tokens); pattern != nil {
		signed, digits := arrow.IsSignedInteger(tokens.DataType().ID()), make([]byte, 0, 24)
		value = func(i int) []byte {
			if signed {
				return strconv.AppendInt(digits, int64(pattern(i)<<(64-bits))>>(64-bits), 10)
			}
			return strconv.AppendUint(digits, pattern(i), 10)
		}
	}
	return func(row int) {
		start, end := lists.ValueOffsets(row)
		list := append(d.batch.Values.Data, column.ListMark)
		for i := int(start - base); i < int(end-base); i++ {
			if tokens.NullN() > 0 && arrays.IsNull(tokens, i) {
				d.batch.Bad = append(d.batch.Bad, column.BadRow{Row: int32(row), Cause: fmt.Sprintf("token %d of the list is null", i-int(start-base)+1)})
				return
			}
			list = text.AppendToken(list, value(i))
		}
		d.batch.Values.Data = list
		d.endString(row)
	}, nil
}

func (d *decoder) decodeStrings(ctx context.Context, a arrow.Array, carried []arrow.Array) (err error) {
	value := cell.BytesOf(a)
	add := func(row int) { d.addText(row, value(row)) }
	if lists, ok := a.(array.ListLike); ok {
		if add, err = d.listAdder(ctx, lists); err != nil {
			return err
		}
	}
	b, nulls := d.begin(), a.NullN() > 0
	b.InputRows, b.Length = a.Len(), 1
	for row := range b.InputRows {
		if nulls && arrays.IsNull(a, row) {
			b.Absent++
		} else if d.wanted(row) {
			add(row)
		}
	}
	return d.emit(carried, 0)
}
