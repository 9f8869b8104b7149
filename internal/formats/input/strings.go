package input

import (
	"context"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/text"
)

// bytesOf returns a way to get the values of a plain array of text or bytes, or else nil.
func bytesOf(a arrow.Array) func(i int) []byte {
	switch a := a.(type) {
	case *array.String:
		return array.NewBinaryData(a.Data()).Value
	case *array.Binary:
		return a.Value
	case *array.FixedSizeBinary:
		return a.Value
	default:
		return nil
	}
}

// An appender adds a row's value to dst, or says why it is bad.
type appender func(dst []byte, row int) (_ []byte, cause string)

func appendText(a arrow.Array) appender {
	value := bytesOf(a)
	return func(dst []byte, row int) ([]byte, string) {
		s := value(row)
		if !utf8.Valid(s) {
			return dst, "the text is not valid UTF-8"
		}
		return append(dst, s...), ""
	}
}

// appendTokens writes an integer as its digits, so that it equals the same number in any type.
func appendTokens(ctx context.Context, lists array.ListLike) (appender, error) {
	tokens, base, err := elements(ctx, lists)
	if err != nil {
		return nil, err
	}
	value := bytesOf(tokens)
	if pattern, bits := patternOf(tokens); pattern != nil {
		signed, digits := arrow.IsSignedInteger(tokens.DataType().ID()), make([]byte, 0, 24)
		value = func(i int) []byte {
			if signed {
				return strconv.AppendInt(digits, int64(pattern(i)<<(64-bits))>>(64-bits), 10)
			}
			return strconv.AppendUint(digits, pattern(i), 10)
		}
	}
	return func(dst []byte, row int) ([]byte, string) {
		start, end := lists.ValueOffsets(row)
		list := append(dst, column.ListMark)
		for i := int(start - base); i < int(end-base); i++ {
			if tokens.NullN() > 0 && isNull(tokens, i) {
				return dst, fmt.Sprintf("token %d of the list is null", i-int(start-base)+1)
			}
			list = text.AppendToken(list, value(i))
		}
		return list, ""
	}, nil
}

func (d *decoder) decodeStrings(ctx context.Context, a arrow.Array, carried []arrow.Array) (err error) {
	add := appendText(a)
	if lists, ok := a.(array.ListLike); ok {
		if add, err = appendTokens(ctx, lists); err != nil {
			return err
		}
	}
	b, nulls := d.begin(), a.NullN() > 0
	b.Span, b.Length = a.Len(), 1
	for row := range b.Span {
		var cause string
		if nulls && isNull(a, row) {
			b.Absent++
		} else if !d.wanted(row) {
			continue
		} else if b.Values.Data, cause = add(b.Values.Data, row); cause != "" {
			b.Bad = append(b.Bad, column.BadRow{Row: int32(row), Cause: cause})
		} else {
			b.Values.EndString()
			b.Rows = append(b.Rows, int32(row))
		}
	}
	return d.emit(carried, 0)
}
