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
	own := structs.DataType().(*arrow.StructType)
	for k, field := range to.Fields() {
		var values arrow.Array = array.NewNull(structs.Len())
		if k < own.NumFields() && own.Field(k).Name == field.Name {
			values = structs.Field(k)
		} else if at, found := own.FieldIdx(field.Name); found {
			values = structs.Field(at)
		}
		child, err := Conform(ctx, values, field.Type)
		if err != nil {
			return nil, err
		}
		children = append(children, child.Data())
	}
	return array.MakeFromData(array.NewData(to, structs.Len(), []*memory.Buffer{validity(structs)}, children, structs.NullN(), 0)), nil
}

// Descend follows a path of names down through structs. A row is null if it is at any level.
func Descend(ctx context.Context, a arrow.Array, path []string) (arrow.Array, error) {
	for _, name := range path {
		plain, err := Conform(ctx, a, Plain(a.DataType()))
		if err != nil {
			return nil, err
		}
		structs := plain.(*array.Struct)
		at, _ := structs.DataType().(*arrow.StructType).FieldIdx(name)
		if a = structs.Field(at); structs.NullN() > 0 && a.DataType().ID() != arrow.NULL {
			a = withNullsOf(structs, a)
		}
	}
	return a, nil
}

// withNullsOf returns a struct's field, null wherever the struct is. Arrow leaves those values undefined.
func withNullsOf(parent, child arrow.Array) arrow.Array {
	data := child.Data()
	bits, nulls := make([]byte, (data.Offset()+child.Len()+7)/8), 0
	for i := range child.Len() {
		if at := data.Offset() + i; parent.IsValid(i) && child.IsValid(i) {
			bits[at/8] |= 1 << (at % 8)
		} else {
			nulls++
		}
	}
	buffers := slices.Concat([]*memory.Buffer{memory.NewBufferBytes(bits)}, data.Buffers()[1:])
	masked := array.NewData(data.DataType(), child.Len(), buffers, data.Children(), nulls, data.Offset())
	if data.DataType().ID() == arrow.DICTIONARY {
		masked.SetDictionary(data.Dictionary())
	}
	return array.MakeFromData(masked)
}
