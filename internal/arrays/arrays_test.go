package arrays

import (
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func texts(a arrow.Array) (all []string) {
	for row := range a.Len() {
		all = append(all, Text(a)(row))
	}
	return all
}

func TestCommonHoldsBothTypes(t *testing.T) {
	types := arrow.PrimitiveTypes
	for _, c := range [][3]arrow.DataType{
		{types.Int8, types.Uint32, types.Int64}, {types.Uint8, types.Uint64, types.Uint64}, {types.Int32, types.Float32, types.Float64},
		{arrow.Null, types.Date32, types.Date32}, {JSON, arrow.BinaryTypes.String, arrow.BinaryTypes.String},
		{arrow.ListOf(types.Int8), arrow.ListOf(types.Int64), arrow.ListOf(types.Int64)},
		{types.Int64, arrow.BinaryTypes.String, nil}, {&arrow.TimestampType{}, &arrow.TimestampType{TimeZone: "UTC"}, nil},
	} {
		for _, got := range []arrow.DataType{Common(c[0], c[1]), Common(c[1], c[0])} {
			if (got == nil) != (c[2] == nil) || got != nil && !arrow.TypeEqual(got, c[2]) {
				t.Errorf("%s and %s: got %v, want %v", c[0], c[1], got, c[2])
			}
		}
	}
}

func TestConformRefusesToChangeAValue(t *testing.T) {
	if _, err := Conform(t.Context(), tables.Parse(t, "", arrow.PrimitiveTypes.Int64, "[-1]").Array, arrow.PrimitiveTypes.Uint64); err == nil {
		t.Error("-1 became unsigned")
	}
}

// Arrow lets a field have a value where its struct is null.
func TestDescendTakesTheNullsOfEveryLevel(t *testing.T) {
	values := tables.Parse(t, "", arrow.BinaryTypes.String, `["a", "b", "hidden", null, "c"]`).Array
	kind := arrow.StructOf(arrow.Field{Name: "s", Type: values.DataType(), Nullable: true})
	shell := tables.Parse(t, "", kind, `[{}, {}, null, {}, {}]`).Array.Data()
	structs := array.MakeFromData(array.NewData(kind, 5, shell.Buffers(), []arrow.ArrayData{values.Data()}, 1, 0))
	got, err := Descend(t.Context(), array.NewSlice(structs, 1, 5), []string{"s"})
	expect.NoError(t, err)
	if !slices.Equal(texts(got), []string{"b", "", "", "c"}) || got.NullN() != 2 {
		t.Errorf("got %v", got)
	}
}

func TestAsTextAndTake(t *testing.T) {
	for _, c := range []struct {
		kind arrow.DataType
		json string
		want []string
	}{
		{arrow.PrimitiveTypes.Float64, `[41230, "NaN", 0.1]`, []string{"0.1", "", "41230"}},
		{&arrow.Decimal128Type{Precision: 5, Scale: 2}, `["-0.05", null, "12"]`, []string{"12.00", "", "-0.05"}},
		{arrow.LargeListOf(arrow.BinaryTypes.String), `[["a\""], null, []]`, []string{"[]", "", `["a\""]`}},
	} {
		text, err := AsText(t.Context(), tables.Parse(t, "", c.kind, c.json).Array)
		expect.NoError(t, err)
		taken, err := Take(t.Context(), []arrow.Array{text}, []int32{2, 1, 0}, new([]int64))
		expect.NoError(t, err)
		if !slices.Equal(texts(taken[0]), c.want) {
			t.Errorf("%s: got %q, want %q", c.json, texts(taken[0]), c.want)
		}
	}
}
