package output

import (
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/formats/arrays"
)

// CSVHeader returns the line that names the columns.
func CSVHeader(schema *arrow.Schema) (line []byte) {
	for _, field := range schema.Fields() {
		line = append(appendText(line, field.Name), ',')
	}
	line[len(line)-1] = '\n'
	return line
}

// AppendCSV appends a line for each row. A null is an empty cell, and empty text is "".
func AppendCSV(text []byte, record arrow.RecordBatch) []byte {
	columns := record.Columns()
	cells := make([]func([]byte, int) []byte, len(columns))
	for k, a := range columns {
		cells[k] = csvCell(a)
	}
	for i := range int(record.NumRows()) {
		for k, cell := range cells {
			if columns[k].IsValid(i) {
				text = cell(text, i)
			}
			text = append(text, ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

func csvCell(a arrow.Array) func(text []byte, row int) []byte {
	if arrow.IsDecimal(a.DataType().ID()) {
		return func(text []byte, i int) []byte { return append(text, arrays.Digits(a, i)...) }
	}
	switch a := a.(type) {
	case *array.Int64:
		return func(text []byte, i int) []byte { return strconv.AppendInt(text, a.Value(i), 10) }
	case *array.Float64:
		return func(text []byte, i int) []byte { return appendFloat(text, a.Value(i), 64) }
	case *array.Float32:
		return func(text []byte, i int) []byte { return appendFloat(text, float64(a.Value(i)), 32) }
	case *array.Binary:
		return func(text []byte, i int) []byte { return hex.AppendEncode(text, a.Value(i)) }
	case *array.FixedSizeBinary:
		return func(text []byte, i int) []byte { return hex.AppendEncode(text, a.Value(i)) }
	default:
		return func(text []byte, i int) []byte { return appendText(text, a.ValueStr(i)) }
	}
}

// appendFloat writes the shortest digits that read back as x, with an exponent only at the extremes.
func appendFloat(text []byte, x float64, bits int) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(text, x, 'e', -1, bits)
	}
	return strconv.AppendFloat(text, x, 'f', -1, bits)
}

func appendText(text []byte, s string) []byte {
	if s != "" && !strings.ContainsAny(s, ",\"\r\n") {
		return append(text, s...)
	}
	text = append(text, '"')
	text = append(text, strings.ReplaceAll(s, `"`, `""`)...)
	return append(text, '"')
}

// Text returns a way to spell a column's values for people: as in CSV, but never quoted.
func Text(a arrow.Array) func(row int) string {
	cell := csvCell(a)
	return func(row int) string {
		if a.IsNull(row) {
			return ""
		}
		if texts, ok := a.(*array.String); ok {
			return strings.Clone(texts.Value(row))
		}
		return string(cell(nil, row))
	}
}
