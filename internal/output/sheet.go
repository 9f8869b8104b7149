package output

import (
	"bytes"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
)

// sheet is the Lines of a worksheet. Text stays text, and any value that a spreadsheet would change becomes text.
type sheet struct {
	overlong atomic.Pointer[string] // The name of a column with a value that no cell holds.
}

// maxCellUnits is the longest text of a cell, in UTF-16.
const maxCellUnits = 32767

// Header implements Lines.
func (s *sheet) Header(schema *arrow.Schema) []byte {
	row := []byte("<row>")
	for _, field := range schema.Fields() {
		row = s.appendText(row, []byte(field.Name), &field.Name)
	}
	return append(row, "</row>"...)
}

// Append implements Lines.
func (s *sheet) Append(text []byte, record arrow.RecordBatch) []byte {
	cells := make([]arrays.Speller, record.NumCols())
	for k, a := range record.Columns() {
		cells[k] = s.cell(a, record.ColumnName(k))
	}
	for i := range int(record.NumRows()) {
		text = append(text, "<row>"...)
		for k, cell := range cells {
			if arrays.IsNull(record.Column(k), i) {
				text = append(text, "<c/>"...)
			} else {
				text = cell(text, i)
			}
		}
		text = append(text, "</row>"...)
	}
	return text
}

func (s *sheet) cell(a arrow.Array, name string) arrays.Speller {
	spell, isNumber, isFloat := arrays.Spell(a), arrays.IsNumber(a.DataType()), arrow.IsFloating(a.DataType().ID())
	moment, style := momentsOf(a)
	flags, isFlag := a.(*array.Boolean)
	var value []byte
	return func(text []byte, i int) []byte {
		if isFlag {
			return fmt.Appendf(text, `<c t="b"><v>%d</v></c>`, column.One(flags.Value(i)))
		}
		if moment != nil {
			if days, ok := serial(moment(i)); ok {
				return append(strconv.AppendFloat(append(text, "<c "+style+"><v>"...), days, 'f', -1, 64), "</v></c>"...)
			}
		}
		const heldDigits = 15
		value = spell(value[:0], i)
		digits := len(bytes.Trim(value, "-0.")) - bytes.Count(bytes.Trim(value, "-0."), []byte{'.'})
		if isFloat && !bytes.ContainsAny(value, "NI") || isNumber && !isFloat && digits <= heldDigits {
			return append(append(append(text, "<c><v>"...), value...), "</v></c>"...)
		}
		return s.appendText(text, value, &name)
	}
}

// momentsOf returns nil unless an array has dates, or times without a zone. A sheet knows no zones.
func momentsOf(a arrow.Array) (moment func(i int) time.Time, style string) {
	switch a := a.(type) {
	case *array.Date32:
		return func(i int) time.Time { return a.Value(i).ToTime() }, dateStyle
	case *array.Date64:
		return func(i int) time.Time { return a.Value(i).ToTime() }, dateStyle
	case *array.Timestamp:
		if t := a.DataType().(*arrow.TimestampType); t.TimeZone == "" {
			return func(i int) time.Time { return a.Value(i).ToTime(t.Unit) }, timeStyle
		}
	}
	return nil, ""
}

// serial returns a moment as a spreadsheet counts it, if that can hold it. Those count a 29 February 1900.
func serial(t time.Time) (float64, bool) {
	const unixEpoch, millisecondsADay = 25569, 24 * 3600 * 1000
	return unixEpoch + float64(t.UnixMilli())/millisecondsADay, t.Year() > 1900 && t.Year() < 10000 && t.Nanosecond()%int(time.Millisecond) == 0
}

func (s *sheet) appendText(text, value []byte, name *string) []byte {
	const longestFormatted = 255 // Old versions of Excel show a longer one as ####.
	if text = append(text, `<c t="inlineStr" `...); len(value) <= longestFormatted {
		text = append(text, textStyle...)
	}
	text = append(text, `><is><t xml:space="preserve">`...)
	units := 0
	for at, r := range string(value) {
		switch units += utf16.RuneLen(r); {
		case r == '<':
			text = append(text, "&lt;"...)
		case r == '>':
			text = append(text, "&gt;"...)
		case r == '&':
			text = append(text, "&amp;"...)
		case r == '\r':
			text = append(text, "&#13;"...)
		case r < ' ' && r != '\t' && r != '\n', r == 0xfffe, r == 0xffff, r == '_' && looksEscaped(value[at:]):
			text = fmt.Appendf(text, "_x%04X_", r)
		default:
			text = utf8.AppendRune(text, r)
		}
	}
	if units > maxCellUnits {
		s.overlong.Store(name)
	}
	return append(text, "</t></is></c>"...)
}

// looksEscaped reports whether text begins as _x0009 does. The underscore that would end that may be of the next escape.
func looksEscaped(text []byte) bool {
	const length = len("_x0009")
	if len(text) <= length || text[1] != 'x' {
		return false
	}
	_, err := strconv.ParseUint(string(text[2:length]), 16, 16)
	return err == nil
}
