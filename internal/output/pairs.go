package output

import (
	"slices"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
)

// PairsSchema is the schema of pairs, given each side's id and then its kept columns.
func PairsSchema(left, right []arrow.Field) *arrow.Schema {
	named := func(name string, f arrow.Field) arrow.Field {
		return arrow.Field{Name: name, Type: f.Type, Nullable: f.Nullable}
	}
	fields := []arrow.Field{named("left_id", left[0]), named("right_id", right[0]), {Name: "distance", Type: arrow.PrimitiveTypes.Float64}}
	for side, kept := range [2][]arrow.Field{left[1:], right[1:]} {
		for _, f := range kept {
			fields = append(fields, named([]string{"left_", "right_"}[side]+f.Name, f))
		}
	}
	return NewSchema(fields...)
}

// Pairs puts columns in the order of PairsSchema.
func Pairs(schema *arrow.Schema, left, right []arrow.Array, distances []float64) arrow.RecordBatch {
	first := []arrow.Array{left[0], right[0], arrays.Wrap(arrow.PrimitiveTypes.Float64, distances)}
	return array.NewRecordBatch(schema, slices.Concat(first, left[1:], right[1:]), int64(len(distances)))
}

// NewSchema returns a result's schema, marked with the format version.
func NewSchema(fields ...arrow.Field) *arrow.Schema { return NewSchemaWith(arrow.Metadata{}, fields) }

// NewSchemaWith is NewSchema that also keeps some of the input's metadata.
func NewSchemaWith(kept arrow.Metadata, fields []arrow.Field) *arrow.Schema {
	keys, values := append([]string{"spjoin.format"}, kept.Keys()...), append([]string{strconv.Itoa(Version)}, kept.Values()...)
	return arrow.NewSchema(fields, new(arrow.NewMetadata(keys, values)))
}
