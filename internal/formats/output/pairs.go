package output

import (
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
)

// PairsSchema is the schema of pairs, given the columns carried from each side. Without an id
// column, ids are row numbers.
func PairsSchema(left, right *arrow.Schema) *arrow.Schema {
	id := func(name string, carried *arrow.Schema) arrow.Field {
		if carried.NumFields() == 0 {
			return arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Int64}
		}
		return arrow.Field{Name: name, Type: carried.Field(0).Type, Nullable: true}
	}
	return NewSchema(id("left_id", left), id("right_id", right), arrow.Field{Name: "distance", Type: arrow.PrimitiveTypes.Float64})
}

// NewSchema returns a result's schema, marked with the format version.
func NewSchema(fields ...arrow.Field) *arrow.Schema {
	return arrow.NewSchema(fields, new(arrow.NewMetadata([]string{"spjoin.format"}, []string{strconv.Itoa(Version)})))
}
