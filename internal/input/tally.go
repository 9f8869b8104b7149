package input

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// tallyRules are shared by the tallies of one file.
type tallyRules struct {
	shape     column.Shape // What to look for in text.
	bareLists bool         // Whether a line of numbers is a vector, brackets or not.
	nulls     []string
	sawNull   bool // Whether any cell was spelled so.
	members   int  // Tallies of nested fields so far.

	list    notation.List
	scratch []byte
}

// Fields of JSON objects beyond these are not known by name. Objects that serve as maps would have no end of them.
const maxMembers, maxNestedFields = 4096, 16384

// tally sums up the values of one field.
type tally struct {
	rules *tallyRules
	kinds [objectCell + 1]int64

	// What the text cells look like.
	example               string
	numbers, lists, flags int64
	zeroLed               bool // Whether a number has a leading zero.
	nullWords             int64
	nullWord              string // The first.
	bareNAs, bareWords    int64  // Unquoted in CSV.
	marks                 markEvidence
	forms                 forms

	// Of numbers that the format marks as such.
	fractions, negatives, huge, longer, nans bool
	long                                     bool // Whether an integer has more digits than a float64, and so a spreadsheet, is sure to keep.

	items       *tally // Of the lists.
	members     map[string]*tally
	memberNames []string // In order of first appearance.
}

func keepFirst(example *string, text []byte) {
	if *example == "" {
		*example = string(text[:min(len(text), 40)])
	}
}

func (t *tally) add(c cell) {
	t.kinds[c.kind]++
	switch c.kind {
	case nullCell:
		t.nans = t.nans || c.nan
		t.rules.sawNull = t.rules.sawNull || c.spelledNull
	case textCell:
		t.addText(bytes.TrimSpace(c.spelled(nil)), c)
	case bytesCell:
		t.forms.addBytes(c.text, t.rules)
	case numberCell:
		t.addNumber(c.spelled(&t.rules.scratch), c)
	case listCell:
		if t.items == nil {
			t.items = &tally{rules: t.rules}
		}
		for _, item := range c.json.GetArray() {
			t.items.addItem(jsonCell(item))
		}
	case objectCell:
		c.json.GetObject().Visit(t.addMember)
	}
}

// addItem does not look into the objects of a list, whose fields have no names.
func (t *tally) addItem(c cell) {
	if c.kind == objectCell {
		t.kinds[objectCell]++
	} else {
		t.add(c)
	}
}

func (t *tally) addMember(name []byte, v *fastjson.Value) {
	member := t.members[string(name)]
	if member == nil {
		if len(t.members) == maxMembers || t.rules.members == maxNestedFields {
			return
		}
		if t.members == nil {
			t.members = map[string]*tally{}
		}
		member = &tally{rules: t.rules}
		t.members[string(name)], t.memberNames = member, append(t.memberNames, string(name))
		t.rules.members++
	}
	member.add(memberCell(v, t.rules.nulls))
}

func (t *tally) addNumber(digits []byte, c cell) {
	const floatDigits, int64Digits = 15, 18 // Each type holds every integer with this number of digits.
	t.negatives = t.negatives || digits[0] == '-'
	if t.rules.shape == column.Hash {
		t.forms.addHash(digits, c)
	}
	if slices.ContainsFunc(digits[1:], notDigit) || digits[0] > '9' {
		t.fractions = true
		return
	}
	t.long = t.long || len(bytes.TrimPrefix(digits, []byte{'-'})) > floatDigits
	if len(digits) > int64Digits {
		_, signed := strconv.ParseInt(string(digits), 10, 64)
		_, unsigned := strconv.ParseUint(string(digits), 10, 64)
		t.huge, t.longer = t.huge || signed != nil, t.longer || signed != nil && unsigned != nil
	}
}

func notDigit(c byte) bool { return c < '0' || c > '9' }

// isNullWord knows how R, pandas, SQL and spreadsheets spell a missing value.
func isNullWord(text []byte) bool {
	switch string(text) {
	case "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "None", "nan", "NaN", "NaT", `\N`:
		return true
	default:
		return false
	}
}

func (t *tally) addText(text []byte, c cell) {
	if len(text) == 0 {
		return
	}
	keepFirst(&t.example, text)
	if c.missing || isNullWord(text) {
		t.nullWords++
		if c.bare && string(text) == rNull {
			t.bareNAs++
		}
		if !c.missing {
			keepFirst(&t.nullWord, text)
		}
		return
	}
	t.forms.addText(text, c, t.rules)
	if (t.rules.bareLists || notation.IsVector(text)) && notation.BeginsWithNumber(text) {
		t.lists++
		return
	}
	if readable, present := delimited.Readings(text); readable != 0 {
		t.numbers++
		t.zeroLed = t.zeroLed || len(text) > 1 && text[0] == '0' && !notDigit(text[1])
		t.marks.addNumber(text, readable, present)
	} else if _, ok := notation.Flag(text); ok {
		t.flags++
	} else if c.bare && notDigit(text[0]) && !strings.HasSuffix(string(text), "Inf") { // R quotes neither dates nor infinity.
		t.bareWords++
	}
}

// mostly reports whether a count in forms is of most of the values that it is taken from.
func (t *tally) mostly(count int64) bool { return count > t.forms.judged/2 }

// isPacked reports whether most values are bytes or base64. Hex digits and numbers only happen to be valid base64.
func (t *tally) isPacked() bool {
	return t.mostly(t.forms.packed.Values) && !t.mostly(t.forms.hex) && !t.mostly(t.forms.geometries)
}

// looksLike is the type that most of the values suggest.
func (t *tally) looksLike() arrow.DataType {
	texts, numbers, lists := t.kinds[textCell]-t.nullWords, t.kinds[numberCell], t.kinds[listCell]
	switch {
	case lists > texts+numbers && t.items.kinds[textCell] > t.items.kinds[numberCell]:
		return arrow.ListOf(arrow.BinaryTypes.String)
	case lists > texts+numbers:
		return arrow.ListOf(t.items.looksLike())
	case t.lists > texts/2 || t.mostly(t.forms.sparse):
		return arrow.ListOf(arrow.PrimitiveTypes.Float64)
	case numbers+t.numbers > texts-t.numbers && (t.fractions || t.marks != markEvidence{}):
		return arrow.PrimitiveTypes.Float64
	case numbers+t.numbers > texts-t.numbers:
		return arrow.PrimitiveTypes.Int64
	case t.kinds[textCell] > 0:
		return arrow.BinaryTypes.String
	case t.kinds[objectCell] > 0:
		return arrow.StructOf()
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
	case only(numberCell) && t.nans && !t.long:
		return arrow.PrimitiveTypes.Float64
	case only():
		return arrow.Null
	case only(flagCell):
		return arrow.FixedWidthTypes.Boolean
	case only(bytesCell):
		return arrow.BinaryTypes.Binary
	case only(listCell) && !arrays.IsJSON(t.items.holds()):
		return arrow.ListOf(t.items.holds())
	case only(textCell):
		return arrow.BinaryTypes.String
	case !only(numberCell) || t.longer || t.huge && t.negatives || t.long && t.fractions:
		return arrays.JSON
	case t.fractions:
		return arrow.PrimitiveTypes.Float64
	case t.huge:
		return arrow.PrimitiveTypes.Uint64
	default:
		return arrow.PrimitiveTypes.Int64
	}
}
