package arrays

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/column"
)

func validity(a arrow.Array) *memory.Buffer {
	bits := make([]byte, (a.Len()+7)/8)
	for i := range a.Len() {
		if a.IsValid(i) {
			bits[i/8] |= 1 << (i % 8)
		}
	}
	return memory.NewBufferBytes(bits)
}

func conformLists(ctx context.Context, lists array.ListLike, to arrow.DataType) (arrow.Array, error) {
	base, limit := Extent(lists)
	elements, err := Conform(ctx, array.NewSlice(lists.ListValues(), base, limit), to.(arrow.ListLikeType).Elem())
	if err != nil {
		return nil, err
	}
	offsets, chosen := make([]int32, lists.Len()+1), make([]int32, 0, limit-base)
	for i := range lists.Len() {
		if lists.IsValid(i) {
			for start, end := lists.ValueOffsets(i); start < end; start++ {
				chosen = append(chosen, int32(start-base))
			}
		}
		offsets[i+1] = int32(len(chosen))
	}
	if len(chosen) != elements.Len() || !slices.IsSorted(chosen) {
		if elements, err = take(ctx, elements, chosen); err != nil {
			return nil, err
		}
	}
	buffers := []*memory.Buffer{validity(lists), memory.NewBufferBytes(column.Cast[byte](offsets))}
	return array.MakeFromData(array.NewData(to, lists.Len(), buffers, []arrow.ArrayData{elements.Data()}, lists.NullN(), 0)), nil
}

func conformStructs(ctx context.Context, structs *array.Struct, to *arrow.StructType) (arrow.Array, error) {
	var children []arrow.ArrayData
	for k, field := range to.Fields() {
		child, err := Conform(ctx, structs.Field(k), field.Type)
		if err != nil {
			return nil, err
		}
		children = append(children, child.Data())
	}
	return array.MakeFromData(array.NewData(to, structs.Len(), []*memory.Buffer{validity(structs)}, children, structs.NullN(), 0)), nil
}
