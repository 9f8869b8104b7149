package input

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
)

func patterns[T uint8 | uint16 | uint32 | uint64](data arrow.ArrayData) func(int) uint64 {
	values := column.Cast[T](data.Buffers()[1].Bytes())[data.Offset():]
	return func(i int) uint64 { return uint64(values[i]) }
}

// patternOf returns a way to get the bits of an array of integers, and their number, or else nil.
func patternOf(a arrow.Array) (pattern func(i int) uint64, bits int) {
	if !arrow.IsInteger(a.DataType().ID()) || a.Len() == 0 {
		return nil, 0
	}
	bits = a.DataType().(arrow.FixedWidthDataType).BitWidth()
	return map[int]func(arrow.ArrayData) func(int) uint64{
		8: patterns[uint8], 16: patterns[uint16], 32: patterns[uint32], 64: patterns[uint64],
	}[bits](a.Data()), bits
}

// A hashAppender adds a row's hash to dst, most significant bit first, and returns its length in
// bits, or says why it is bad.
type hashAppender func(dst []byte, row int) (_ []byte, bits int, cause string)

func appendPacked(ctx context.Context, lists array.ListLike) (hashAppender, error) {
	items, base, err := elements(ctx, lists)
	if err != nil {
		return nil, err
	}
	if arrow.IsFloating(items.DataType().ID()) {
		return appendFloatBits(ctx, lists, items, base)
	}
	pattern, width := patternOf(items)
	flags, isFlags := items.(*array.Boolean)
	return func(dst []byte, row int) ([]byte, int, string) {
		start, end := lists.ValueOffsets(row)
		first, n, each := int(start-base), int(end-start), 8
		if isFlags {
			each = 1
		}
		if cause := flaw(items, first, n); cause != "" {
			return dst, n * each, cause
		}
		hash := append(dst, make([]byte, (n*each+7)/8)...)
		for i := range n {
			if !isFlags && width > 8 && pattern(first+i) > math.MaxUint8 {
				return dst, n * each, fmt.Sprintf("number %d of the hash is not a byte or a bit (lists of the positions of set bits go with {opt:metric=jaccard})", i+1)
			} else if !isFlags {
				hash[len(dst)+i] = byte(pattern(first + i))
			} else if flags.Value(first + i) {
				hash[len(hash)-1-(n-1-i)/8] |= 1 << ((n - 1 - i) % 8)
			}
		}
		return hash, n * each, ""
	}, nil
}

// appendFloatBits takes lists of 0 and 1 that were saved as floats, as a byte for each.
func appendFloatBits(ctx context.Context, lists array.ListLike, items arrow.Array, base int64) (hashAppender, error) {
	wide, err := arrays.Conform(ctx, items, arrow.PrimitiveTypes.Float64)
	if err != nil {
		return nil, err
	}
	numbers := wide.(*array.Float64).Float64Values()
	return func(dst []byte, row int) ([]byte, int, string) {
		start, end := lists.ValueOffsets(row)
		bits := 8 * int(end-start)
		if cause := flaw(items, int(start-base), int(end-start)); cause != "" {
			return dst, bits, cause
		}
		for i, x := range numbers[start-base : end-base] {
			if x != 0 && x != 1 {
				return dst, bits, fmt.Sprintf("number %d of the fingerprint is %v, not 0 or 1 (for other vectors use {opt:metric=cosine})", i+1, x)
			}
			dst = append(dst, byte(x))
		}
		return dst, bits, ""
	}, nil
}

func hashesOf(ctx context.Context, a arrow.Array) (hashAppender, error) {
	if lists, ok := a.(array.ListLike); ok {
		return appendPacked(ctx, lists)
	}
	if pattern, _ := patternOf(a); pattern != nil { // Narrower integers are filled up with zeros.
		return func(dst []byte, row int) ([]byte, int, string) {
			return binary.BigEndian.AppendUint64(dst, pattern(row)), 64, ""
		}, nil
	}
	value := cell.BytesOf(a)
	return func(dst []byte, row int) ([]byte, int, string) {
		return append(dst, value(row)...), 8 * len(value(row)), ""
	}, nil
}

// decodeWords is a quicker way for the usual kind of hashes.
func (d *decoder) decodeWords(words []uint64, carried []arrow.Array) error {
	b := d.begin()
	b.InputRows, b.Length, b.Values.Elem, b.Values.Width = len(words), 64, column.Uint8, 8
	hashes, rows := column.Cast[uint64](b.Values.Extend(len(words))), column.Grow(b.Rows, len(words))[:len(words)]
	for i, word := range words {
		hashes[i], rows[i] = bits.ReverseBytes64(word), int32(i)
	}
	b.Rows = rows
	return d.emit(carried, 0)
}

func (d *decoder) decodeHashes(ctx context.Context, a arrow.Array, carried []arrow.Array) error {
	if id := a.DataType().ID(); (id == arrow.INT64 || id == arrow.UINT64) && a.NullN() == 0 && a.Len() > 0 {
		return d.decodeWords(column.Cast[uint64](a.Data().Buffers()[1].Bytes())[a.Data().Offset():][:a.Len()], carried)
	}
	add, err := hashesOf(ctx, a)
	if err != nil {
		return err
	}
	for from, nulls := 0, a.NullN() > 0; from < a.Len(); {
		b := d.begin()
		for ; from+b.InputRows < a.Len(); b.InputRows++ {
			if nulls && arrays.IsNull(a, from+b.InputRows) {
				b.Absent++
				continue
			}
			data, bits, cause := add(b.Values.Data, from+b.InputRows)
			if b.InputRows > b.Absent && bits != b.Length {
				break
			}
			b.Length = bits
			if bits == 0 {
				cause = "the hash has length 0"
			}
			if cause != "" {
				b.Bad = append(b.Bad, column.BadRow{Row: int32(b.InputRows), Cause: cause})
			} else {
				b.Values.Data, b.Rows = data, append(b.Rows, int32(b.InputRows))
			}
		}
		b.Values.Elem, b.Values.Width = column.Uint8, (b.Length+7)/8
		if err := d.emit(carried, from); err != nil {
			return err
		}
		from += b.InputRows
	}
	return nil
}
