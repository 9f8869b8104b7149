package tally

import (
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
)

func TestTypesOfValues(t *testing.T) {
	types, text := arrow.PrimitiveTypes, arrow.BinaryTypes.String
	for _, c := range []struct {
		values       string
		holds, looks arrow.DataType
	}{
		{`[1, null, -2]`, types.Int64, types.Int64},
		{`[1, 2.5]`, types.Float64, types.Float64},
		{`[18446744073709551615]`, types.Uint64, types.Int64},
		{`[18446744073709551615, -1]`, arrays.JSON, types.Int64},
		{`["1,5", "NA", "NA", "2"]`, text, types.Float64},
		{`["[1, 2]", "[3 4]", "ash"]`, text, arrow.ListOf(types.Float64)},
		{`[["ash"], []]`, arrow.ListOf(text), arrow.ListOf(text)},
	} {
		sum := Tally{Rules: &Rules{Shape: column.Vector}}
		for _, v := range fastjson.MustParse(c.values).GetArray() {
			sum.Add(cell.OfJSON(v))
		}
		if !arrow.TypeEqual(sum.Holds(), c.holds) || !arrow.TypeEqual(sum.LooksLike(), c.looks) {
			t.Errorf("%s is held by %s, and looks like %s", c.values, sum.Holds(), sum.LooksLike())
		}
	}
}
