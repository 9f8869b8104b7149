package output

import (
	"bytes"
	"regexp"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
)

// Lines writes records as text, one line for each row. It is safe for concurrent use.
type Lines interface {
	Header(schema *arrow.Schema) []byte
	Append(text []byte, record arrow.RecordBatch) []byte
}

// JSONLines is the Lines of JSON objects.
type JSONLines struct{}

// Header implements Lines.
func (JSONLines) Header(*arrow.Schema) []byte { return nil }

// Append implements Lines.
func (JSONLines) Append(text []byte, record arrow.RecordBatch) []byte {
	object := arrays.SpellObject(record.Schema().Fields(), record.Column)
	for i := range int(record.NumRows()) {
		text = append(object(text, i), '\n')
	}
	return text
}

// CSV is the Lines of comma-separated values. A null is an empty cell, and empty text is "".
type CSV struct {
	KeepFormulas bool
	Guarded      atomic.Int64 // Cells that got an apostrophe, lest a spreadsheet run them.
}

// Header implements Lines.
func (c *CSV) Header(schema *arrow.Schema) (line []byte) {
	for _, field := range schema.Fields() {
		line = append(c.appendText(line, []byte(field.Name)), ',')
	}
	return append(bytes.TrimSuffix(line, []byte(",")), '\n')
}

// Append implements Lines.
func (c *CSV) Append(text []byte, record arrow.RecordBatch) []byte {
	columns := record.Columns()
	cells := make([]arrays.Speller, len(columns))
	for k, a := range columns {
		cells[k] = c.cell(a)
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

func (c *CSV) cell(a arrow.Array) arrays.Speller {
	spell := arrays.Spell(a)
	if a.DataType().ID() == arrow.NULL {
		return func(text []byte, _ int) []byte { return text }
	} else if arrays.IsNumber(a.DataType()) {
		return spell
	}
	var value []byte
	return func(text []byte, i int) []byte {
		value = spell(value[:0], i)
		return c.appendText(text, value)
	}
}

var signedNumber = regexp.MustCompile(`^[-+]([0-9][0-9.,]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$`)

// formulaSigns begin a formula. Spreadsheets in East Asian locales also take the full-width and small forms.
const formulaSigns = "=+-@" + "＝＋－＠" + "﹦﹢﹣﹫"

// isInvisible reports whether a spreadsheet may pass over a character at the start of a cell: white
// space, a control character, or a format character such as the byte order mark.
func isInvisible(r rune) bool {
	return unicode.IsSpace(r) || unicode.IsControl(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

// isFormula reports whether a spreadsheet might run a cell. A sign alone, or before a number, is harmless.
func isFormula(s []byte) bool {
	if len(s) > 0 && (s[0] == '\t' || s[0] == '\r') {
		return true
	}
	s = bytes.TrimLeftFunc(s, isInvisible)
	first, size := utf8.DecodeRune(s)
	return len(s) > size && strings.ContainsRune(formulaSigns, first) && !signedNumber.Match(s)
}

func (c *CSV) appendText(text, s []byte) []byte {
	if !c.KeepFormulas && isFormula(s) {
		s = append([]byte{'\''}, s...)
		c.Guarded.Add(1)
	}
	// Some spreadsheets would also begin a new cell, perhaps a formula, after a semicolon or a tab.
	if len(s) > 0 && !bytes.ContainsAny(s, ",;\t\"\r\n") {
		return append(text, s...)
	}
	return append(append(append(text, '"'), bytes.ReplaceAll(s, []byte(`"`), []byte(`""`))...), '"')
}
