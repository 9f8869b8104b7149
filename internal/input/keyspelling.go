package input

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"golang.org/x/text/unicode/norm"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/text"
)

// keySpeller returns a way to append the one spelling of the values in the k-th column that blocks.
func (d *decoder) keySpeller(a arrow.Array, k int) arrays.Speller {
	spell := arrays.Spell(a)
	if k >= len(d.KeyRules) || coltype.IsInteger(a.DataType()) || coltype.IsBytes(a.DataType()) { // Those have one spelling.
		return spell
	}
	rule, mark := d.KeyRules[k], delimited.Point
	if d.KeyCommas[k] && d.file.Format != datafile.Workbook {
		mark = delimited.Comma
	}
	asTyped := d.file.Text != nil && !d.file.Format.IsJSON() && (rule == notation.AsValue || rule == notation.AsNumber)
	var spelled []byte
	return func(key []byte, row int) []byte {
		spelled = spell(spelled[:0], row)
		if asTyped && slices.ContainsFunc(spelled, notation.NotDigit) {
			spelled = plainNumeral(spelled, mark)
		}
		return rule.Append(key, spelled)
	}
}

// plainNumeral rewrites a number as people type it, with padding, a plus, a decimal comma or its thousands
// set apart. It returns any other text as it is.
func plainNumeral(text []byte, mark delimited.Marks) []byte {
	if trimmed := bytes.TrimSpace(text); mark == delimited.Point && notation.IsNumeral(trimmed) {
		return trimmed
	}
	const exactBelow = 1e15
	if x, ok := delimited.Number(text, mark); ok && math.Abs(x) < exactBelow && !bytes.ContainsAny(text, "eE") {
		return strconv.AppendFloat(nil, x, 'f', -1, 64)
	}
	return text
}

// setKeys spells out the keys of the current batch, so that 7 equals 7 in any type of column, and
// drops the rows that have a null there.
func (d *decoder) setKeys(columns []arrow.Array) {
	b := &d.batch
	spellers := make([]arrays.Speller, len(columns))
	for k, a := range columns {
		spellers[k] = d.keySpeller(a, k)
	}
	firstNull := func(row int) int {
		return slices.IndexFunc(columns, func(a arrow.Array) bool { return arrays.IsMissing(a, row) })
	}
	b.Keys.Reset()
	var key []byte
	for row := range b.InputRows {
		if firstNull(row) < 0 {
			for _, spell := range spellers {
				if key = spell(key[:0], row); !text.IsASCII(key) {
					key = norm.NFC.Bytes(key)
				}
				b.Keys.Data = text.AppendToken(b.Keys.Data, key)
			}
		}
		b.Keys.EndString()
	}
	b.Sift(func(i int) column.Verdict {
		row := int(b.Rows[i])
		if len(b.Keys.Row(row)) > 0 {
			return column.Keep
		}
		b.Blame(d.Carried.Field(d.Carried.NumFields() - d.KeyColumns + firstNull(row)).Name)
		return column.Absent
	})
}

func (d *decoder) setEquals(columns []arrow.Array) {
	b := &d.batch
	b.Equals = append(b.Equals, make([]Spelled, len(columns)-len(b.Equals))...)
	for i, a := range columns {
		k, own := d.KeyColumns-d.Equals+i, &b.Equals[i]
		own.Reset()
		own.Name, own.Null = d.Carried.Field(d.Carried.NumFields()-d.Equals+i).Name, own.Null[:0]
		own.IsText = coltype.IsText(a.DataType()) && (d.KeyRules[k] == notation.AsSpelled || d.KeyRules[k] == notation.AsText)
		spell := d.keySpeller(a, k)
		var key []byte
		for row := range b.InputRows {
			if own.Null = append(own.Null, arrays.IsMissing(a, row)); !own.Null[row] {
				if key = spell(key[:0], row); !text.IsASCII(key) {
					key = norm.NFC.Bytes(key)
				}
				own.Data = append(own.Data, key...)
			}
			own.EndString()
		}
	}
}
