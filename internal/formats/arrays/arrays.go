// Package arrays handles the Arrow columns that a join carries along without comparing them.
package arrays

import (
	"bytes"
	"context"
	"encoding/json"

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
		if numbers, ok := a.(*array.Int64); ok && a.NullN() == 0 {
			*scratch = column.AppendChosen(*scratch, numbers.Int64Values(), rows)
			taken[k] = Wrap(a.DataType(), (*scratch)[len(*scratch)-len(rows):])
		} else if taken[k], err = compute.TakeArray(context.WithoutCancel(ctx), a, Wrap(arrow.PrimitiveTypes.Int32, rows)); err != nil {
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

// Schema is an Arrow schema that JSON can hold, as the base64 of an IPC stream without rows.
type Schema struct{ *arrow.Schema }

// MarshalJSON implements json.Marshaler.
func (s Schema) MarshalJSON() ([]byte, error) {
	var stream bytes.Buffer
	if err := ipc.NewWriter(&stream, ipc.WithSchema(s.Schema)).Close(); err != nil {
		return nil, err
	}
	return json.Marshal(stream.Bytes())
}

// UnmarshalJSON implements json.Unmarshaler.
func (s *Schema) UnmarshalJSON(data []byte) error {
	var stream []byte
	if err := json.Unmarshal(data, &stream); err != nil {
		return err
	}
	reader, err := ipc.NewReader(bytes.NewReader(stream))
	if err != nil {
		return err
	}
	s.Schema = reader.Schema()
	return nil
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
