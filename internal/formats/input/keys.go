package input

import (
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"golang.org/x/text/unicode/norm"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/notation"
	"github.com/spjoin/spjoin/internal/text"
)

// keyEvidence is what a file shows of a column that blocks.
type keyEvidence struct {
	number  bool // Its type is a number's.
	value   bool // It is not text: by its type, or in a file without types by all its cells.
	digits  bool // It is untyped, and all numbers.
	zeroLed bool
	pointed bool // Whether an untyped number has a decimal mark.
}

func (in *inspector) keyEvidence(f field, stored arrow.DataType) keyEvidence {
	e := keyEvidence{number: arrays.IsNumber(stored), value: !isText(stored) && !isBytes(stored) && stored.ID() != arrow.NULL}
	if in.text == nil {
		return e
	}
	in.warnOfNullWords(f)
	t := in.tallyOf(f)
	texts := t.kinds[textCell] - t.nullWords
	e.zeroLed = t.zeroLed
	if !in.file.Format.isJSON() && texts > 0 {
		e.digits, e.value = t.numbers == texts, t.numbers == texts || t.flags == texts
		e.pointed = e.digits && t.marks != markEvidence{}
	}
	return e
}

func (d *Description) keyEvidence(k int) (all keyEvidence) {
	for _, f := range d.files {
		if k < len(f.keys) {
			e := f.keys[k]
			all = keyEvidence{all.number || e.number, all.value || e.value, all.digits || e.digits, all.zeroLed || e.zeroLed, all.pointed || e.pointed}
		}
	}
	return all
}

// settleKeys has all inputs spell a key by one rule: the loosest that any file calls for.
func settleKeys(inputs ...*Description) {
	rules := make([]notation.KeyRule, len(inputs[0].request.BlockBy))
	for k := range rules {
		var sides []keyEvidence
		for _, d := range inputs {
			sides = append(sides, d.keyEvidence(k))
		}
		switch {
		case slices.ContainsFunc(sides, func(e keyEvidence) bool { return e.number }):
			rules[k] = notation.AsNumber
		case slices.ContainsFunc(sides, func(e keyEvidence) bool { return e.value }):
			rules[k] = notation.AsValue
		default:
			rules[k] = notation.AsText
		}
		for side, d := range inputs {
			if other := sides[len(sides)-1-side]; rules[k] == notation.AsValue && sides[side].zeroLed && other.digits && !other.zeroLed {
				d.remarks.warn("%s: keys in column %s have leading zeros, and those of the other input have none; 007 and 7 are different blocks",
					d.Files[0].Location, quote(d.request.BlockBy[k]))
			}
		}
	}
	for _, d := range inputs {
		d.KeyRules = rules
	}
}

func (d *Description) keyRemarks() (r remarks) {
	for k, name := range d.request.BlockBy[:min(len(d.request.BlockBy), len(d.KeyRules))] {
		switch e := d.keyEvidence(k); {
		case e.zeroLed && d.KeyRules[k] == notation.AsNumber:
			r.note("%s: keys in column %s are compared as numbers, as another file has them, so 007 and 7 are one block", d.Files[0].Location, quote(name))
		case e.pointed:
			r.note("%s: keys in column %s are compared as numbers, so 7, 7.0 and 7.00 are one block", d.Files[0].Location, quote(name))
		}
	}
	return r
}

// setKeys spells out the keys of the current batch, so that 7 equals 7 in any type of column, and
// drops the rows that have a null there.
func (d *decoder) setKeys(columns []arrow.Array) {
	b := &d.batch
	spellers, rules := make([]arrays.Speller, len(columns)), make([]notation.KeyRule, len(columns))
	for k, a := range columns {
		spellers[k] = arrays.Spell(a)
		if k < len(d.KeyRules) && !isInteger(a.DataType()) && !isBytes(a.DataType()) { // Those have one spelling.
			rules[k] = d.KeyRules[k]
		}
	}
	firstNull := func(row int) int {
		return slices.IndexFunc(columns, func(a arrow.Array) bool { return arrays.IsMissing(a, row) })
	}
	b.Keys.Reset()
	var spelled, key []byte
	for row := range b.Span {
		for k := 0; k < len(columns) && (k > 0 || firstNull(row) < 0); k++ {
			spelled = spellers[k](spelled[:0], row)
			if key = rules[k].Append(key[:0], spelled); !text.IsASCII(key) {
				key = norm.NFC.Bytes(key)
			}
			b.Keys.Data = text.AppendToken(b.Keys.Data, key)
		}
		b.Keys.EndString()
	}
	b.Sift(func(i int) column.Verdict {
		row := int(b.Rows[i])
		if len(b.Keys.Row(row)) > 0 {
			return column.Keep
		}
		b.blame(d.Carried.Field(d.Carried.NumFields() - d.Blocks + firstNull(row)).Name)
		return column.Absent
	})
}
