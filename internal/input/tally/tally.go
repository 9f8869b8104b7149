// Package tally counts what a field's cells look like, as evidence of its type and of how its values are written.
package tally

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// Rules are shared by the tallies of one file.
type Rules struct {
	Shape     column.Shape // What to look for in text.
	BareLists bool         // Whether a line of numbers is a vector, brackets or not.
	Nulls     []string
	SawNull   bool // Whether any cell was spelled so.
	members   int  // Tallies of nested fields so far.

	list    notation.List
	scratch []byte
}

// Fields of JSON objects beyond these are not known by name. Objects that serve as maps would have no end of them.
const maxMembers, maxNestedFields = 4096, 16384

// Tally sums up the values of one field.
type Tally struct {
	Rules *Rules
	Kinds [cell.Object + 1]int64

	// What the text cells look like.
	Example               string
	Numbers, Lists, Flags int64
	ZeroLed               bool // Whether a number has a leading zero.
	NullWords             int64
	NullWord              string // The first.
	BareNAs, BareWords    int64  // Unquoted in CSV.
	Marks                 MarkEvidence
	Forms                 Forms

	// Of numbers that the format marks as such.
	fractions, negatives, huge, longer, nans bool
	Long                                     bool // Whether an integer has more digits than a float64, and so a spreadsheet, is sure to keep.

	items       *Tally // Of the lists.
	Members     map[string]*Tally
	MemberNames []string // In order of first appearance.
}

func keepFirst(example *string, text []byte) {
	if *example == "" {
		*example = string(text[:min(len(text), 40)])
	}
}

// Add counts a cell, and what is within it.
func (t *Tally) Add(c cell.Cell) {
	t.Kinds[c.Kind]++
	switch c.Kind {
	case cell.Null:
		t.nans = t.nans || c.NaN
		t.Rules.SawNull = t.Rules.SawNull || c.SpelledNull
	case cell.Text:
		t.addText(bytes.TrimSpace(c.Spelled(nil)), c)
	case cell.Bytes:
		t.Forms.addBytes(c.Text, t.Rules)
	case cell.Number:
		t.addNumber(c.Spelled(&t.Rules.scratch), c)
	case cell.List:
		if t.items == nil {
			t.items = &Tally{Rules: t.Rules}
		}
		for _, item := range c.JSON.GetArray() {
			t.items.addItem(cell.OfJSON(item))
		}
	case cell.Object:
		c.JSON.GetObject().Visit(t.addMember)
	}
}

// addItem does not look into the objects of a list, whose fields have no names.
func (t *Tally) addItem(c cell.Cell) {
	if c.Kind == cell.Object {
		t.Kinds[cell.Object]++
	} else {
		t.Add(c)
	}
}

func (t *Tally) addMember(name []byte, v *fastjson.Value) {
	member := t.Members[string(name)]
	if member == nil {
		if len(t.Members) == maxMembers || t.Rules.members == maxNestedFields {
			return
		}
		if t.Members == nil {
			t.Members = map[string]*Tally{}
		}
		member = &Tally{Rules: t.Rules}
		t.Members[string(name)], t.MemberNames = member, append(t.MemberNames, string(name))
		t.Rules.members++
	}
	member.Add(cell.OfMember(v, t.Rules.Nulls))
}

func (t *Tally) addNumber(digits []byte, c cell.Cell) {
	const floatDigits, int64Digits = 15, 18 // Each type holds every integer with this number of digits.
	t.negatives = t.negatives || digits[0] == '-'
	if t.Rules.Shape == column.Hash {
		t.Forms.addHash(digits, c)
	}
	if slices.ContainsFunc(digits[1:], notation.NotDigit) || digits[0] > '9' {
		t.fractions = true
		return
	}
	t.Long = t.Long || len(bytes.TrimPrefix(digits, []byte{'-'})) > floatDigits
	if len(digits) > int64Digits {
		_, signed := strconv.ParseInt(string(digits), 10, 64)
		_, unsigned := strconv.ParseUint(string(digits), 10, 64)
		t.huge, t.longer = t.huge || signed != nil, t.longer || signed != nil && unsigned != nil
	}
}

func (t *Tally) addText(text []byte, c cell.Cell) {
	if len(text) == 0 {
		return
	}
	keepFirst(&t.Example, text)
	if c.Missing || notation.IsNullWord(text) {
		t.NullWords++
		if c.Bare && string(text) == cell.RNull {
			t.BareNAs++
		}
		if !c.Missing {
			keepFirst(&t.NullWord, text)
		}
		return
	}
	t.Forms.addText(text, c, t.Rules)
	if (t.Rules.BareLists || notation.IsVector(text)) && notation.BeginsWithNumber(text) {
		t.Lists++
		return
	}
	if readable, present := delimited.Readings(text); readable != 0 {
		t.Numbers++
		t.ZeroLed = t.ZeroLed || len(text) > 1 && text[0] == '0' && !notation.NotDigit(text[1])
		t.Marks.addNumber(text, readable, present)
	} else if _, ok := notation.Flag(text); ok {
		t.Flags++
	} else if c.Bare && notation.NotDigit(text[0]) && !strings.HasSuffix(string(text), "Inf") { // R quotes neither dates nor infinity.
		t.BareWords++
	}
}

// Mostly reports whether a count in Forms is of most of the values that it is taken from.
func (t *Tally) Mostly(count int64) bool { return count > t.Forms.Judged/2 }

// IsPacked reports whether most values are bytes or base64. Hex digits and numbers only happen to be valid base64.
func (t *Tally) IsPacked() bool {
	return t.Mostly(t.Forms.Packed.Values) && !t.Mostly(t.Forms.hex) && !t.Mostly(t.Forms.Geometries)
}

// LooksLike is the type that most of the values suggest.
func (t *Tally) LooksLike() arrow.DataType {
	texts, numbers, lists := t.Kinds[cell.Text]-t.NullWords, t.Kinds[cell.Number], t.Kinds[cell.List]
	switch {
	case lists > texts+numbers && t.items.Kinds[cell.Text] > t.items.Kinds[cell.Number]:
		return arrow.ListOf(arrow.BinaryTypes.String)
	case lists > texts+numbers:
		return arrow.ListOf(t.items.LooksLike())
	case t.Lists > texts/2 || t.Mostly(t.Forms.Sparse):
		return arrow.ListOf(arrow.PrimitiveTypes.Float64)
	case numbers+t.Numbers > texts-t.Numbers && (t.fractions || t.Marks != MarkEvidence{}):
		return arrow.PrimitiveTypes.Float64
	case numbers+t.Numbers > texts-t.Numbers:
		return arrow.PrimitiveTypes.Int64
	case t.Kinds[cell.Text] > 0:
		return arrow.BinaryTypes.String
	case t.Kinds[cell.Object] > 0:
		return arrow.StructOf()
	default:
		return t.Holds()
	}
}

// Holds is a type that holds every value unchanged.
func (t *Tally) Holds() arrow.DataType {
	only := func(kinds ...cell.Kind) bool {
		for kind := cell.Text; kind <= cell.Object; kind++ {
			if t.Kinds[kind] > 0 && !slices.Contains(kinds, kind) {
				return false
			}
		}
		return true
	}
	switch {
	case only(cell.Number) && t.nans && !t.Long:
		return arrow.PrimitiveTypes.Float64
	case only():
		return arrow.Null
	case only(cell.Flag):
		return arrow.FixedWidthTypes.Boolean
	case only(cell.Bytes):
		return arrow.BinaryTypes.Binary
	case only(cell.List) && !arrays.IsJSON(t.items.Holds()):
		return arrow.ListOf(t.items.Holds())
	case only(cell.Text):
		return arrow.BinaryTypes.String
	case !only(cell.Number) || t.longer || t.huge && t.negatives || t.Long && t.fractions:
		return arrays.JSON
	case t.fractions:
		return arrow.PrimitiveTypes.Float64
	case t.huge:
		return arrow.PrimitiveTypes.Uint64
	default:
		return arrow.PrimitiveTypes.Int64
	}
}
