package input

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// sparkDense is the "type" of a dense vector of Spark ML's. A sparse one has 0, and a size and indices too.
const sparkDense = 1

// numberRows returns the numbers in a row of one of a struct's fields, which is a list of them or one, or
// says why it cannot. A null has none.
func numberRows(ctx context.Context, structs *array.Struct, name string) (func(row int) ([]float64, string), error) {
	none := func(int) ([]float64, string) { return nil, "" }
	at, found := structs.DataType().(*arrow.StructType).FieldIdx(name)
	if !found {
		return none, nil
	}
	a, err := plain(ctx, structs.Field(at))
	if err != nil {
		return nil, err
	}
	items, extent := a, func(row int) (start, end int64) { return int64(row), int64(row) + 1 }
	if lists, ok := a.(array.ListLike); ok {
		var base int64
		if items, base, err = elements(ctx, lists); err != nil {
			return nil, err
		}
		extent = func(row int) (start, end int64) {
			start, end = lists.ValueOffsets(row)
			return start - base, end - base
		}
	}
	if !arrays.IsNumber(items.DataType()) {
		return none, nil
	}
	all := column.Cast[float64](numbers(items).Widen(column.Float64).Data)
	return func(row int) ([]float64, string) {
		start, end := extent(row)
		if a.IsNull(row) || start == end {
			return nil, ""
		}
		return all[start:end], flaw(items, int(start), int(end-start))
	}, nil
}

// parseSpark yields the rows of a column of Spark ML's vectors.
func (p *parser) parseSpark(ctx context.Context, structs *array.Struct, carried []arrow.Array) error {
	var fields [4]func(row int) ([]float64, string)
	for k, name := range []string{"type", "size", "indices", "values"} {
		var err error
		if fields[k], err = numberRows(ctx, structs, name); err != nil {
			return err
		}
	}
	return p.parseRows(structs.Len(), carried, func(row int) (int, column.Verdict) {
		p.numbers = p.numbers[:0]
		if structs.IsNull(row) {
			return 0, column.Absent
		}
		kind, _ := fields[0](row)
		size, _ := fields[1](row)
		indices, badIndex := fields[2](row)
		values, cause := fields[3](row)
		switch {
		case cause != "":
		case len(kind) == 1 && kind[0] == sparkDense:
			p.numbers = append(p.numbers, values...)
		case len(kind) != 1 || len(size) != 1 || badIndex != "":
			cause = "the vector lacks its type, its size or an index"
		default:
			p.numbers, cause = notation.AppendSparse(p.numbers, size[0], indices, values)
		}
		return p.vectorVerdict(cause)
	})
}
