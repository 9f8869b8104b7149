// Package arrays handles the Arrow columns that a join carries along without comparing them.
package arrays

import (
	"bytes"
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/column"
)

// Wrap presents a slice as an array of a fixed-width type, without copying.
func Wrap[T column.Scalar](t arrow.DataType, values []T) arrow.Array {
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(column.Cast[byte](values))}
	return array.MakeFromData(array.NewData(t, len(values), buffers, nil, 0, 0))
}

// Take returns a copy of the chosen rows of each column. The copies may lie in scratch, which it
// grows as needed.
func Take(ctx context.Context, columns []arrow.Array, rows []int32, scratch *[]int64) (taken []arrow.Array, err error) {
	taken, *scratch = make([]arrow.Array, len(columns)), (*scratch)[:0]
	for k, a := range columns {
		if numbers, ok := a.(*array.Int64); ok && (a.NullN() == 0 || !slices.ContainsFunc(rows, func(row int32) bool { return a.IsNull(int(row)) })) {
			*scratch = column.AppendChosen(*scratch, numbers.Int64Values(), rows)
			taken[k] = Wrap(a.DataType(), (*scratch)[len(*scratch)-len(rows):])
		} else if taken[k], err = take(ctx, a, rows); err != nil {
			return nil, err
		}
	}
	return taken, nil
}

// Concat joins arrays of one type, at least one, end to end.
func Concat(parts []arrow.Array) (arrow.Array, error) {
	if len(parts) == 1 {
		return parts[0], nil
	}
	return array.Concatenate(parts, memory.DefaultAllocator)
}

// EncodeSchema returns an IPC stream without rows.
func EncodeSchema(schema *arrow.Schema) ([]byte, error) {
	var stream bytes.Buffer
	err := ipc.NewWriter(&stream, ipc.WithSchema(schema)).Close()
	return stream.Bytes(), err
}

// DecodeSchema undoes EncodeSchema.
func DecodeSchema(stream []byte) (*arrow.Schema, error) {
	reader, err := ipc.NewReader(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	return reader.Schema(), nil
}

// Copy returns columns that share no memory with the given ones.
func Copy(columns []arrow.Array) ([]arrow.Array, error) { return Stack([][]arrow.Array{columns}) }

// Stack copies tables with the same columns, at least one, into one table.
func Stack(tables [][]arrow.Array) (columns []arrow.Array, err error) {
	columns = make([]arrow.Array, len(tables[0]))
	for k := range columns {
		parts := make([]arrow.Array, len(tables))
		for i, table := range tables {
			parts[i] = table[k]
		}
		if columns[k], err = array.Concatenate(parts, memory.DefaultAllocator); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func take(ctx context.Context, a arrow.Array, rows []int32) (arrow.Array, error) {
	if id := a.DataType().ID(); len(rows) > 0 && !arrow.IsNested(id) && id != arrow.EXTENSION && id != arrow.FLOAT16 {
		return compute.TakeArray(context.WithoutCancel(ctx), a, Wrap(arrow.PrimitiveTypes.Int32, rows))
	}
	// Compute kernels cover few nested types, but any array can be sliced.
	runs := []arrow.Array{array.NewSlice(a, 0, 0)}
	for from, to := 0, 1; from < len(rows); from, to = to, to+1 {
		for to < len(rows) && rows[to] == rows[to-1]+1 {
			to++
		}
		runs = append(runs, array.NewSlice(a, int64(rows[from]), int64(rows[to-1])+1))
	}
	return array.Concatenate(runs, memory.DefaultAllocator)
}

// Slice returns rows from to to-1 of each column, sharing memory.
func Slice(columns []arrow.Array, from, to int) (sliced []arrow.Array) {
	for _, a := range columns {
		sliced = append(sliced, array.NewSlice(a, int64(from), int64(to)))
	}
	return sliced
}

// Size is the bytes of columns' own rows, however much more memory they share.
func Size(columns []arrow.Array) (bytes int) {
	for _, a := range columns {
		if a.Len() == 0 {
			continue
		}
		switch a := a.(type) {
		case array.ExtensionArray:
			bytes += Size([]arrow.Array{a.Storage()})
		case array.ListLike:
			from, to := Extent(a)
			bytes += 4*a.Len() + Size([]arrow.Array{array.NewSlice(a.ListValues(), from, to)})
		case interface{ ValueBytes() []byte }:
			bytes += 8*a.(arrow.Array).Len() + len(a.ValueBytes())
		default:
			if fixed, ok := a.DataType().(arrow.FixedWidthDataType); ok {
				bytes += a.Len() * (fixed.BitWidth() + 7) / 8
			} else {
				bytes += int(a.Data().SizeInBytes())
			}
		}
	}
	return bytes
}
