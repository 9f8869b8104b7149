// Package cell presents a value of any format, before it is parsed, in one form.
package cell

import (
	"bytes"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/coltype"
)

// Kind is what a file says a value is. In CSV and plain text all is text.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Text
	Number
	Flag
	Bytes
	List
	Object
)

// Cell is one value that has yet to be parsed.
type Cell struct {
	Text []byte // Unless it is JSON.
	JSON *fastjson.Value
	Kind Kind

	Typed bool // Whether it is from a column of strings in Parquet or Arrow.
	Bare  bool // Whether it is from CSV, and not in quotes.
	// A missing cell is null when it is compared or blocks, and otherwise keeps its text: R's NA, Excel's #N/A.
	Missing bool
	// How a null was written: as --null says, or as NaN, which a column of floats keeps.
	SpelledNull, NaN bool
}

// IsString reports whether the format itself marks the value as text.
func (c Cell) IsString() bool { return c.Kind == Text && (c.Typed || c.JSON != nil) }

// IsNull reports whether the value is null when it is compared or blocks.
func (c Cell) IsNull() bool { return c.Kind == Null || c.Missing }

// OfJSON returns a JSON value as it is.
func OfJSON(v *fastjson.Value) Cell {
	kinds := [...]Kind{
		fastjson.TypeString: Text, fastjson.TypeNumber: Number, fastjson.TypeTrue: Flag, fastjson.TypeFalse: Flag,
		fastjson.TypeArray: List, fastjson.TypeObject: Object,
	}
	return Cell{Kind: kinds[v.Type()], JSON: v}
}

// OfMember is OfJSON for a whole value, which may be a spelling of null: one of the user's, or
// the bare NaN that Python writes for what pandas lacks.
func OfMember(v *fastjson.Value, nulls []string) Cell {
	if v == nil {
		return Cell{}
	}
	c := OfJSON(v)
	var digits [32]byte
	switch {
	case c.IsSpelledAs(nulls):
		return Cell{SpelledNull: true}
	case c.Kind == Number && bytes.EqualFold(v.MarshalTo(digits[:0]), []byte("NaN")):
		return Cell{NaN: true}
	default:
		return c
	}
}

// IsSpelledAs reports whether the value is one of the user's spellings of null.
func (c Cell) IsSpelledAs(nulls []string) bool {
	if len(nulls) == 0 || c.Kind != Text && c.Kind != Number {
		return false
	}
	text := c.Spelled(new([]byte))
	return slices.ContainsFunc(nulls, func(null string) bool { return string(text) == null || string(bytes.TrimSpace(text)) == null })
}

// Spelled returns a value's text, which may lie in scratch.
func (c Cell) Spelled(scratch *[]byte) []byte {
	switch {
	case c.JSON == nil:
		return c.Text
	case c.Kind == Text:
		return c.JSON.GetStringBytes()
	default:
		*scratch = c.JSON.MarshalTo((*scratch)[:0])
		return *scratch
	}
}

// OfArray presents a plain array as cells, each valid until the next. What is neither text nor bytes
// is spelled out, a struct as JSON.
func OfArray(a arrow.Array) func(row int) Cell {
	kind, value := Text, BytesOf(a)
	if coltype.IsBytes(a.DataType()) {
		kind = Bytes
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
		kind = Number
	}
	return func(row int) Cell {
		if arrays.IsMissing(a, row) {
			return Cell{}
		}
		return Cell{Kind: kind, Text: value(row), Typed: true}
	}
}

// RNull is how R writes a missing value. It puts all text in quotes, and this not.
const RNull = "NA"

// BytesOf returns a way to get the values of a plain array of text or bytes, or else nil.
func BytesOf(a arrow.Array) func(i int) []byte {
	switch a := a.(type) {
	case *array.String:
		return array.NewBinaryData(a.Data()).Value
	case *array.Binary:
		return a.Value
	case *array.FixedSizeBinary:
		return a.Value
	default:
		return nil
	}
}
