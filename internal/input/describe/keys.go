package describe

import (
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/tally"
)

// keyEvidence is what files show of a column that blocks. Each field says whether that holds for any of them.
type keyEvidence struct {
	number bool // Its type is a number's.
	typed  bool // Its type is not text.
	// In a file without types, all its cells are numbers or all are booleans; in any, it is text of other kinds.
	values, words bool
	written       bool // It is in a text file or a workbook.
	zeroLed       bool
	marks         tally.MarkEvidence // Of numbers that are text.
}

func (e *keyEvidence) merge(more keyEvidence) {
	e.number = e.number || more.number
	e.typed = e.typed || more.typed
	e.values = e.values || more.values
	e.words = e.words || more.words
	e.written = e.written || more.written
	e.zeroLed = e.zeroLed || more.zeroLed
	e.marks.Merge(more.marks)
}

func (in *inspector) keyEvidence(f datafile.Field, stored arrow.DataType) keyEvidence {
	e := keyEvidence{number: arrays.IsNumber(stored), typed: !coltype.IsText(stored) && !coltype.IsBytes(stored) && stored.ID() != arrow.NULL, written: in.text != nil}
	if in.text != nil {
		in.warnOfNullWords(f)
	} else if !in.request.Shared || !coltype.IsText(stored) {
		return e
	}
	t := in.tallyOf(f)
	e.zeroLed, e.marks = t.ZeroLed, t.Marks
	if texts := t.Kinds[cell.Text] - t.NullWords; texts > 0 {
		e.values = in.text != nil && !in.file.Format.IsJSON() && (t.Numbers == texts || t.Flags == texts)
		e.words = !e.values
	}
	return e
}

func (d *Description) keyEvidence(k int) (all keyEvidence) {
	for _, f := range d.files {
		if k < len(f.keys) {
			all.merge(f.keys[k])
		}
	}
	return all
}

// rule is the one that keys with such evidence are spelled by. Shared is whether they come from several files.
func (e keyEvidence) rule(shared bool) notation.KeyRule {
	switch {
	case e.number:
		return notation.AsNumber
	case e.typed || e.values && !e.words:
		return notation.AsValue
	case e.written || shared:
		return notation.AsText
	default:
		return notation.AsSpelled // One column of strings means what it says.
	}
}

// settleKeys has all inputs spell a key by one rule.
func settleKeys(inputs ...*Description) {
	first := inputs[0]
	rules := make([]notation.KeyRule, len(first.request.BlockBy))
	for k := range rules {
		var all keyEvidence
		for _, d := range inputs {
			all.merge(d.keyEvidence(k))
		}
		rules[k] = all.rule(first.request.Shared)
		for side, d := range inputs {
			if other := inputs[len(inputs)-1-side].keyEvidence(k); rules[k] == notation.AsValue && d.keyEvidence(k).zeroLed && other.values && !other.zeroLed {
				d.remarks.Warn("%s: keys in column %s have leading zeros, and those of the other input have none; 007 and 7 are different blocks",
					d.Files[0].Location, remark.Quote(d.request.BlockBy[k]))
			}
		}
	}
	for _, d := range inputs {
		d.KeyRules, d.KeyCommas = rules, make([]bool, len(rules))
		for k := range rules {
			e, given := d.keyEvidence(k), d.settings.Decimal
			d.KeyCommas[k] = given == delimited.Comma || given == 0 && e.marks.Comma != "" && e.marks.Point == ""
			if e.values {
				d.used |= request.UsedDecimal
			}
		}
	}
}

func (d *Description) keyRemarks() (r remark.List) {
	for k, rule := range d.KeyRules {
		e, where, name := d.keyEvidence(k), d.Files[0].Location, remark.Quote(d.request.BlockBy[k])
		asNumbers := rule == notation.AsValue || rule == notation.AsNumber
		switch {
		case asNumbers && d.settings.Decimal == 0 && e.marks.Point+e.marks.Comma == "" && strings.Contains(e.marks.Unsure, ","):
			r.Warn("%s: in keys such as %s the comma is taken to set off thousands; {opt:decimal=comma} or {opt:decimal=point} settles it", where, e.marks.Unsure)
		case e.zeroLed && rule == notation.AsNumber:
			r.Note("%s: keys in column %s are compared as numbers, as another file has them, so 007 and 7 are one block", where, name)
		case asNumbers && e.marks != tally.MarkEvidence{}:
			r.Note("%s: keys in column %s are compared as numbers, so 1.5 and 1.50 are one block, and so are 7 and 7.0", where, name)
		case rule == notation.AsText && e.marks.Point != "":
			r.Note("%s: among the keys in column %s, 7 and 7.0 are one block", where, name)
		}
	}
	return r
}
