package arrays

import (
	"context"
	"math/big"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/compute"
	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/apache/arrow-go/v18/arrow/extensions"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Plain returns the type that holds the same values as t in the simplest layout.
func Plain(t arrow.DataType) arrow.DataType {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return Plain(t.ValueType)
	case *arrow.LargeStringType, *arrow.StringViewType:
		return arrow.BinaryTypes.String
	case *arrow.LargeBinaryType, *arrow.BinaryViewType:
		return arrow.BinaryTypes.Binary
	case arrow.ExtensionType:
		if t.ExtensionName() != "arrow.uuid" {
			return Plain(t.StorageType())
		}
	}
	return t
}

// Storable returns the type in which a column is carried along: Plain at every depth, with lists in
// the layout that every reader knows.
func Storable(t arrow.DataType) arrow.DataType {
	if IsJSON(t) {
		return JSON
	}
	switch t := Plain(t).(type) {
	case *arrow.RunEndEncodedType:
		return Storable(t.Encoded())
	case *arrow.MapType:
		return arrow.MapOf(Storable(t.KeyType()), Storable(t.ItemType()))
	case arrow.ListLikeType:
		return arrow.ListOf(Storable(t.Elem()))
	case *arrow.StructType:
		var fields []arrow.Field
		for _, f := range t.Fields() {
			fields = append(fields, arrow.Field{Name: f.Name, Type: Storable(f.Type), Nullable: true})
		}
		return arrow.StructOf(fields...)
	default:
		return t
	}
}

// JSON is the type of text that is itself JSON.
var JSON, _ = extensions.NewJSONType(arrow.BinaryTypes.String)

// IsJSON reports whether a type is JSON, in any layout.
func IsJSON(t arrow.DataType) bool {
	extension, ok := t.(arrow.ExtensionType)
	return ok && extension.ExtensionName() == JSON.ExtensionName()
}

// Common returns a type that holds all values of two storable types, or nil.
func Common(a, b arrow.DataType) arrow.DataType {
	whole := func(t arrow.DataType) bool { return arrow.IsInteger(t.ID()) && t.ID() != arrow.UINT64 }
	switch {
	case arrow.TypeEqual(a, b), b.ID() == arrow.NULL:
		return a
	case a.ID() == arrow.NULL:
		return b
	case arrow.IsUnsignedInteger(a.ID()) && arrow.IsUnsignedInteger(b.ID()):
		return arrow.PrimitiveTypes.Uint64
	case whole(a) && whole(b):
		return arrow.PrimitiveTypes.Int64
	case (arrow.IsFloating(a.ID()) || arrow.IsInteger(a.ID())) && arrow.IsFloating(b.ID()), arrow.IsFloating(a.ID()) && arrow.IsInteger(b.ID()):
		return arrow.PrimitiveTypes.Float64
	case whole(a) && b.ID() == arrow.UINT64, a.ID() == arrow.UINT64 && whole(b):
		return arrow.PrimitiveTypes.Uint64 // A negative number then fails, as any that would change.
	case Plain(a).ID() == arrow.STRING && Plain(b).ID() == arrow.STRING:
		return arrow.BinaryTypes.String
	case a.ID() == arrow.LIST && b.ID() == arrow.LIST:
		if elem := Common(a.(*arrow.ListType).Elem(), b.(*arrow.ListType).Elem()); elem != nil {
			return arrow.ListOf(elem)
		}
	case a.ID() == arrow.STRUCT && b.ID() == arrow.STRUCT:
		return commonStruct(a.(*arrow.StructType), b.(*arrow.StructType))
	case a.ID() == arrow.DECIMAL128 && b.ID() == arrow.DECIMAL128:
		x, y := a.(*arrow.Decimal128Type), b.(*arrow.Decimal128Type)
		scale := max(x.Scale, y.Scale)
		if digits := scale + max(x.Precision-x.Scale, y.Precision-y.Scale); digits <= decimal128.MaxPrecision {
			return &arrow.Decimal128Type{Precision: digits, Scale: scale}
		}
	case a.ID() == arrow.DURATION && b.ID() == arrow.DURATION:
		return &arrow.DurationType{Unit: max(a.(*arrow.DurationType).Unit, b.(*arrow.DurationType).Unit)}
	case a.ID() == arrow.TIMESTAMP && b.ID() == arrow.TIMESTAMP:
		if x, y := a.(*arrow.TimestampType), b.(*arrow.TimestampType); (x.TimeZone == "") == (y.TimeZone == "") {
			return &arrow.TimestampType{Unit: max(x.Unit, y.Unit), TimeZone: x.TimeZone}
		}
	}
	return nil
}

// commonStruct has the fields of both.
func commonStruct(a, b *arrow.StructType) arrow.DataType {
	fields := a.Fields()
	for _, f := range b.Fields() {
		at := a.FieldIndices(f.Name)
		switch {
		case len(at) > 1, len(b.FieldIndices(f.Name)) > 1:
			return nil
		case len(at) == 0:
			fields = append(fields, f)
		default:
			if fields[at[0]].Type = Common(fields[at[0]].Type, f.Type); fields[at[0]].Type == nil {
				return nil
			}
		}
	}
	return arrow.StructOf(fields...)
}

// Conform converts an array to its Plain or Storable type, or to one from Common.
func Conform(ctx context.Context, a arrow.Array, to arrow.DataType) (arrow.Array, error) {
	if arrow.TypeEqual(a.DataType(), to) {
		return a, nil
	}
	ctx = context.WithoutCancel(ctx) // A cancelled computation returns nothing, and no error.
	if IsJSON(to) {
		texts, err := Conform(ctx, a, arrow.BinaryTypes.String)
		if err != nil {
			return nil, err
		}
		return array.NewExtensionArrayWithStorage(JSON, texts), nil
	}
	switch a := a.(type) {
	case array.ListLike:
		return conformLists(ctx, a, to)
	case *array.Struct:
		return conformStructs(ctx, a, to.(*arrow.StructType))
	case *array.Null:
		return array.MakeArrayOfNull(memory.DefaultAllocator, to, a.Len()), nil
	case array.ExtensionArray:
		return Conform(ctx, a.Storage(), to)
	case *array.RunEndEncoded:
		places := make([]int32, a.Len())
		for i := range places {
			places[i] = int32(a.GetPhysicalIndex(i))
		}
		values, err := Conform(ctx, a.Values(), to)
		if err != nil {
			return nil, err
		}
		return take(ctx, values, places)
	case *array.Dictionary:
		values, err := Conform(ctx, a.Dictionary(), to)
		if err != nil {
			return nil, err
		}
		return compute.TakeArray(ctx, values, a.Indices())
	}
	if !arrow.IsBinaryLike(to.ID()) {
		return compute.CastArray(ctx, a, compute.SafeCastOptions(to))
	}
	switch a := a.(type) {
	case interface{ Value(int) string }:
		return rebuild(a.(arrow.Array), to, func(b *array.BinaryBuilder, i int) { b.AppendString(a.Value(i)) }), nil
	case interface{ Value(int) []byte }:
		return rebuild(a.(arrow.Array), to, func(b *array.BinaryBuilder, i int) { b.Append(a.Value(i)) }), nil
	}
	return compute.CastArray(ctx, a, compute.SafeCastOptions(to))
}

// rebuild copies text or bytes into an array of plain String or Binary type.
func rebuild(a arrow.Array, to arrow.DataType, add func(*array.BinaryBuilder, int)) arrow.Array {
	builder := array.NewBinaryBuilder(memory.DefaultAllocator, arrow.BinaryTypes.Binary)
	for i := range a.Len() {
		if a.IsNull(i) {
			builder.AppendNull()
		} else {
			add(builder, i)
		}
	}
	built := builder.NewArray().Data()
	return array.MakeFromData(array.NewData(to, built.Len(), built.Buffers(), nil, built.NullN(), 0))
}

// Extent returns the range of its elements that a list array uses.
func Extent(lists array.ListLike) (from, to int64) {
	from = int64(lists.ListValues().Len())
	for i := range lists.Len() {
		if lists.IsValid(i) {
			start, end := lists.ValueOffsets(i)
			from, to = min(from, start), max(to, end)
		}
	}
	return min(from, to), to
}

// Digits spells out a decimal exactly.
func Digits(a arrow.Array, i int) string {
	var unscaled *big.Int
	switch a := a.(type) {
	case *array.Decimal32:
		unscaled = big.NewInt(int64(a.Value(i)))
	case *array.Decimal64:
		unscaled = big.NewInt(int64(a.Value(i)))
	case *array.Decimal128:
		unscaled = a.Value(i).BigInt()
	case *array.Decimal256:
		unscaled = a.Value(i).BigInt()
	}
	scale := int(a.DataType().(arrow.DecimalType).GetScale())
	sign, digits := "", new(big.Int).Abs(unscaled).String()
	if unscaled.Sign() < 0 {
		sign = "-"
	}
	if scale <= 0 {
		return sign + digits + strings.Repeat("0", -scale)
	}
	digits = strings.Repeat("0", max(scale+1-len(digits), 0)) + digits
	return sign + digits[:len(digits)-scale] + "." + digits[len(digits)-scale:]
}
