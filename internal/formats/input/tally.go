package input

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/delimited"
)

// tally sums up the values in one column of a text file.
type tally struct {
	hashes bool // Whether to gather evidence on those.
	kinds  [objectCell + 1]int64
	// What the text cells look like.
	numbers, lists int64
	// Of JSON numbers.
	fractions, negatives, huge, longer bool
	items                              *tally
	evidence                           evidence
	scratch                            []byte
}

// evidence is what cells show of how numbers and hashes are written, each with an example.
type evidence struct {
	point, comma string // Numbers that can be read only with that decimal mark.
	unsure       string // A number that reads differently with each.

	hex, decimal string // Hashes that can be only that.
	digits       string // One that could be either.
	narrow, wide int    // Lengths of those.
}

func (e *evidence) add(more evidence) {
	*e = evidence{
		point: cmp.Or(e.point, more.point), comma: cmp.Or(e.comma, more.comma), unsure: cmp.Or(e.unsure, more.unsure),
		hex: cmp.Or(e.hex, more.hex), decimal: cmp.Or(e.decimal, more.decimal), digits: cmp.Or(e.digits, more.digits),
		narrow: min(cmp.Or(e.narrow, more.narrow), cmp.Or(more.narrow, e.narrow)), wide: max(e.wide, more.wide),
	}
}

func note(example *string, text []byte) {
	if *example == "" {
		*example = string(text[:min(len(text), 40)])
	}
}

func (t *tally) add(c cell, bareLists bool) {
	switch t.kinds[c.kind]++; c.kind {
	case textCell:
		t.addText(bytes.TrimSpace(c.spelled(nil)), bareLists, c.json != nil)
	case numberCell:
		digits := c.spelled(&t.scratch)
		if t.negatives = t.negatives || digits[0] == '-'; slices.ContainsFunc(digits[1:], notDigit) || digits[0] > '9' {
			t.fractions = true
		} else if len(digits) > 18 {
			_, signed := strconv.ParseInt(string(digits), 10, 64)
			_, unsigned := strconv.ParseUint(string(digits), 10, 64)
			t.huge, t.longer = t.huge || signed != nil, t.longer || signed != nil && unsigned != nil
		}
	case listCell:
		if t.items == nil {
			t.items = new(tally)
		}
		for _, item := range c.json.GetArray() {
			t.items.add(jsonCell(item), false)
		}
	}
}

func notDigit(c byte) bool { return c < '0' || c > '9' }

func (t *tally) addText(text []byte, bareLists, quoted bool) {
	if len(text) == 0 {
		return
	}
	if t.hashes && !quoted {
		t.evidence.addHash(text)
	}
	if first := bytes.TrimLeft(text, "[({ +-."); (bareLists || delimited.IsList(text)) && len(first) > 0 && !notDigit(first[0]) {
		t.lists++
		return
	}
	readable, present := delimited.Readings(text)
	switch {
	case readable == 0:
		return
	case present == 0:
	case readable == delimited.Point:
		note(&t.evidence.point, text)
	case readable == delimited.Comma:
		note(&t.evidence.comma, text)
	case t.evidence.unsure == "" || present == delimited.Comma && !strings.Contains(t.evidence.unsure, ","):
		t.evidence.unsure = string(text)
	}
	t.numbers++
}

func (e *evidence) addHash(text []byte) {
	switch signed := text[0] == '-' && len(text) > 1; {
	case signed && !slices.ContainsFunc(text[1:], notDigit):
		note(&e.decimal, text)
	case !slices.ContainsFunc(text, notDigit) && (text[0] != '0' || len(text) == 1) && len(text) <= 20:
		note(&e.digits, text)
		e.narrow, e.wide = min(cmp.Or(e.narrow, len(text)), len(text)), max(e.wide, len(text))
	default:
		if _, _, cause := appendHex(nil, text); cause == "" {
			note(&e.hex, text)
		}
	}
}

// looksLike is the type that most of the values suggest.
func (t *tally) looksLike() arrow.DataType {
	texts, numbers, lists := t.kinds[textCell], t.kinds[numberCell], t.kinds[listCell]
	switch {
	case lists > texts+numbers && t.items.kinds[textCell] > t.items.kinds[numberCell]:
		return arrow.ListOf(arrow.BinaryTypes.String)
	case lists > texts+numbers:
		return arrow.ListOf(t.items.looksLike())
	case t.lists > texts/2:
		return arrow.ListOf(arrow.PrimitiveTypes.Float64)
	case numbers+t.numbers > texts-t.numbers && (t.fractions || t.evidence.point+t.evidence.comma+t.evidence.unsure != ""):
		return arrow.PrimitiveTypes.Float64
	case numbers+t.numbers > texts-t.numbers:
		return arrow.PrimitiveTypes.Int64
	case texts > 0:
		return arrow.BinaryTypes.String
	default:
		return t.holds()
	}
}

// holds is a type that holds every value unchanged.
func (t *tally) holds() arrow.DataType {
	only := func(kinds ...cellKind) bool {
		for kind := textCell; kind <= objectCell; kind++ {
			if t.kinds[kind] > 0 && !slices.Contains(kinds, kind) {
				return false
			}
		}
		return true
	}
	switch {
	case only():
		return arrow.Null
	case only(flagCell):
		return arrow.FixedWidthTypes.Boolean
	case only(listCell) && !arrays.IsJSON(t.items.holds()):
		return arrow.ListOf(t.items.holds())
	case only(textCell):
		return arrow.BinaryTypes.String
	case !only(numberCell) || t.longer || t.huge && (t.negatives || t.fractions):
		return arrays.JSON
	case t.fractions:
		return arrow.PrimitiveTypes.Float64
	case t.huge:
		return arrow.PrimitiveTypes.Uint64
	default:
		return arrow.PrimitiveTypes.Int64
	}
}

// settle decides how the table's numbers and hashes are written, or refuses to guess.
func (t *Table) settle(e evidence, s settings) error {
	where := t.Files[0].Location
	if t.Shape == column.Hash {
		t.DecimalHashes = s.digits == "decimal" || s.digits == "" && e.hex == "" && (e.decimal != "" || e.narrow < e.wide || e.wide >= 17)
		if s.digits == "" && e.hex == "" && e.digits != "" && !t.DecimalHashes {
			return fault.Invalidf("%s: hashes such as %s could be hex (or binary) digits or decimal integers; add --hash-digits hex or --hash-digits decimal", where, e.digits)
		}
	}
	if t.Shape != column.Vector && t.Shape != column.Place {
		return nil
	}
	semicolons := slices.ContainsFunc(t.Files, func(f File) bool { return f.Text != nil && f.Text.Delimiter == ';' })
	switch t.DecimalComma = s.decimal == delimited.Comma || s.decimal == 0 && e.comma != ""; {
	case s.decimal != 0:
		return nil
	case e.point != "" && e.comma != "":
		return fault.Invalidf("%s: there are numbers with a decimal point, such as %s, and with a decimal comma, such as %s; "+
			"add --decimal point or --decimal comma", where, e.point, e.comma)
	case e.point+e.comma == "" && e.unsure != "" && (semicolons || strings.Contains(e.unsure, ",")):
		return fault.Invalidf("%s: in numbers such as %s the mark could set off decimals or thousands; add --decimal point or --decimal comma", where, e.unsure)
	default:
		return nil
	}
}
