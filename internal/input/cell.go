package input

import (
	"bytes"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/arrays"
)

// cellKind is what a file says a value is. In CSV and plain text all is text.
type cellKind uint8

const (
	nullCell cellKind = iota
	textCell
	numberCell
	flagCell
	bytesCell
	listCell
	objectCell
)

// cell is one value that has yet to be parsed.
type cell struct {
	text []byte // Unless it is JSON.
	json *fastjson.Value
	kind cellKind

	typed bool // Whether it is from a column of strings in Parquet or Arrow.
	bare  bool // Whether it is from CSV, and not in quotes.
	// A missing cell is null when it is compared or blocks, and otherwise keeps its text: R's NA, Excel's #N/A.
	missing bool
	// How a null was written: as --null says, or as NaN, which a column of floats keeps.
	spelledNull, nan bool
}

// isString reports whether the format itself marks the value as text.
func (c cell) isString() bool { return c.kind == textCell && (c.typed || c.json != nil) }

func (c cell) isNull() bool { return c.kind == nullCell || c.missing }

func jsonCell(v *fastjson.Value) cell {
	kinds := [...]cellKind{
		fastjson.TypeString: textCell, fastjson.TypeNumber: numberCell, fastjson.TypeTrue: flagCell, fastjson.TypeFalse: flagCell,
		fastjson.TypeArray: listCell, fastjson.TypeObject: objectCell,
	}
	return cell{kind: kinds[v.Type()], json: v}
}

// memberCell is jsonCell for a whole value, which may be a spelling of null: one of the user's, or
// the bare NaN that Python writes for what pandas lacks.
func memberCell(v *fastjson.Value, nulls []string) cell {
	if v == nil {
		return cell{}
	}
	c := jsonCell(v)
	var digits [32]byte
	switch {
	case c.isSpelledAs(nulls):
		return cell{spelledNull: true}
	case c.kind == numberCell && bytes.EqualFold(v.MarshalTo(digits[:0]), []byte("NaN")):
		return cell{nan: true}
	default:
		return c
	}
}

func (c cell) isSpelledAs(nulls []string) bool {
	if len(nulls) == 0 || c.kind != textCell && c.kind != numberCell {
		return false
	}
	text := c.spelled(new([]byte))
	return slices.ContainsFunc(nulls, func(null string) bool { return string(text) == null || string(bytes.TrimSpace(text)) == null })
}

// spelled returns a value's text, which may lie in scratch.
func (c cell) spelled(scratch *[]byte) []byte {
	switch {
	case c.json == nil:
		return c.text
	case c.kind == textCell:
		return c.json.GetStringBytes()
	default:
		*scratch = c.json.MarshalTo((*scratch)[:0])
		return *scratch
	}
}

// cellsOf presents a plain array as cells, each valid until the next. What is neither text nor bytes
// is spelled out, a struct as JSON.
func cellsOf(a arrow.Array) func(row int) cell {
	kind, value := textCell, bytesOf(a)
	if isBytes(a.DataType()) {
		kind = bytesCell
	}
	if value == nil {
		var text []byte
		spell := arrays.Spell(a)
		value = func(row int) []byte {
			text = spell(text[:0], row)
			return text
		}
	}
	if arrays.IsNumber(a.DataType()) {
		kind = numberCell
	}
	return func(row int) cell {
		if arrays.IsMissing(a, row) {
			return cell{}
		}
		return cell{kind: kind, text: value(row), typed: true}
	}
}
