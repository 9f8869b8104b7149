package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// choice is the fields that together could be compared.
type choice []field

// A tier finds the choices of one kind. Without --column, the first tier that finds any must find exactly one.
type tier func() []choice

func (in *inspector) tiers() []tier {
	top, nested := in.topCandidates, in.nestedCandidates
	all := func() []field { return slices.Concat(top(), nested()) }
	typed := func(holds func(arrow.DataType) bool) func(field) bool {
		return func(f field) bool { return holds(in.apparentType(f)) }
	}
	each := func(candidates func() []field, holds func(field) bool) tier {
		return func() (choices []choice) {
			for _, f := range filter(candidates(), holds) {
				choices = append(choices, choice{f})
			}
			return choices
		}
	}
	vectors, binary := typed(isVector), typed(func(t arrow.DataType) bool { return hasTypeOf(t, arrow.BINARY) })
	switch in.request.Shape {
	case column.Vector:
		return []tier{each(top, vectors), each(all, in.holdsVectors), in.numberedColumns, each(top, typed(arrays.IsNumber))}
	case column.Place:
		return []tier{
			func() []choice { return in.latitudesAndLongitudes(top(), true) }, in.geometries, each(top, vectors),
			func() []choice { return in.latitudesAndLongitudes(all(), false) }, each(all, in.holdsPairs),
		}
	case column.Text:
		return []tier{each(top, typed(isText)), each(top, binary), each(nested, typed(isText))}
	case column.Set:
		sets := func(f field) bool {
			t := in.apparentType(f)
			return isText(t) || isListOf(t, isAtom)
		}
		return []tier{each(top, sets), each(top, binary), each(nested, sets), each(top, func(f field) bool { return in.tallyOf(f).mostly(in.tallyOf(f).forms.lists) })}
	default:
		return []tier{each(top, typed(isAtom)), each(top, typed(isPackedHash)), each(nested, typed(isAtom)), each(nested, typed(isPackedHash))}
	}
}

// topCandidates are the columns, the id aside.
func (in *inspector) topCandidates() []field {
	// The type of every GeoJSON feature is "Feature".
	features := in.text != nil && in.file.Text.Features
	return filter(in.columns, func(f field) bool {
		return len(in.columns) == 1 || !in.isID(f) && (!features || f.Name != "type")
	})
}

// nestedCandidates leaves out the parts of what is one value as a whole.
func (in *inspector) nestedCandidates() []field {
	whole := filter(slices.Concat(in.columns, in.nestedFields()), func(f field) bool {
		t := in.storedType(f)
		return (isNested(t) || arrays.IsJSON(t)) && (in.isSparkVector(f) || in.isGeoJSON(f))
	})
	return filter(in.nestedFields(), func(f field) bool { return !in.isID(f) && !slices.ContainsFunc(whole, f.isChildOf) })
}

func (in *inspector) isID(f field) bool {
	return in.request.ID != "" && (delimited.SameName(f.Name, in.request.ID) || delimited.SameName(f.Name, "properties."+in.request.ID))
}

// minBareLength is the fewest numbers without brackets that are taken for a vector unasked. Fewer may be a date or a code.
const minBareLength = 8

func (in *inspector) holdsVectors(f field) bool {
	t := in.tallyOf(f)
	return isVector(in.apparentType(f)) || isVector(t.looksLike()) || in.isSparkVector(f) ||
		t.mostly(t.forms.bare) && t.forms.bareLength >= minBareLength ||
		t.isPacked() && (t.forms.packed.Plausible() && t.forms.packed.Length > 1 || in.request.VectorType != "" && in.hasTellingName(f))
}

// numberedColumns finds vectors that are spread over number columns such as e0, e1, e2. Names that
// --header none made up prove nothing.
func (in *inspector) numberedColumns() (choices []choice) {
	if in.request.Header == "none" {
		return nil
	}
	numbers := filter(in.topCandidates(), func(f field) bool { return arrays.IsNumber(in.apparentType(f)) })
	slices.SortStableFunc(numbers, func(a, b field) int { return compareNumbered(a.Name, b.Name) })
	for names := namesOf(numbers); len(names) > 0; {
		run := numberedRun(names)
		// With a gap in the numbers, or a column among them that is not of numbers, it is not known where the vector ends.
		if run >= minRun && run == len(filterNumbered(in.names(), names[0])) {
			choices = append(choices, numbers[:run])
		}
		numbers, names = numbers[run:], names[run:]
	}
	return choices
}

// looksLikeID goes by the name. Pandas calls a saved index "", "Unnamed: 0" or "__index_level_0__". A
// product_id is no measure and no hash, but it may be the text to compare.
func (in *inspector) looksLikeID(f field) bool {
	name := strings.Join(words(f.lastName()), " ")
	if strings.TrimSpace(f.lastName()) == "" || slices.Contains([]string{"id", "idx", "index", "index level", "unnamed", "row id", "rowid", "uuid", "pk"}, name) {
		return true
	}
	return in.request.Shape != column.Text && in.request.Shape != column.Set && hasWord(name, "id", "idx", "uuid")
}

// isProbablyID reports whether a field that fits the join is more likely there to name the rows.
func (in *inspector) isProbablyID(f field) bool {
	return len(in.columns) > 1 && in.looksLikeID(f) && !in.hasTellingName(f) && !isNested(in.apparentType(f))
}

// hasTellingName reports whether a field is named as what the join compares usually is.
func (in *inspector) hasTellingName(f field) bool {
	name := strings.ToLower(f.Name)
	switch in.request.Shape {
	case column.Vector:
		return strings.Contains(name, "embedding") || hasWord(f.Name, "emb", "vec", "vector", "vectors") || name == "features" && !isText(in.apparentType(f))
	case column.Hash:
		return strings.Contains(name, "hash") || strings.Contains(name, "fingerprint")
	default:
		return false
	}
}

// choices returns those of the first tier that has any. A lone column named like an id gives way to a
// later tier, and is taken only where the text of an id is all there is to compare.
func (in *inspector) choices() []choice {
	var id []choice
	for _, find := range in.tiers() {
		switch found := find(); {
		case len(found) == 1 && len(found[0]) == 1 && in.isProbablyID(found[0][0]):
			if id == nil {
				id = found
			}
		case len(found) > 0:
			return found
		}
	}
	if in.request.Shape == column.Text || in.request.Shape == column.Set {
		return id
	}
	return nil
}

// choose returns the columns to compare where the user named none.
func (in *inspector) choose() ([]string, error) {
	choices := in.choices()
	if len(choices) != 1 && in.text != nil && len(in.columns) == 1 && len(in.nestedFields()) == 0 {
		return in.names(), nil // Reading its rows will show what is wrong with them.
	}
	if len(choices) != 1 {
		return nil, in.cannotChoose(in.advice())
	}
	chosen := choices[0][0]
	rival, hasRival := in.rivalOf(choices[0])
	loneNumber := len(choices[0]) == 1 && arrays.IsNumber(in.apparentType(chosen)) && len(in.columns) > 1
	switch mark := in.request.columnOption(); {
	case loneNumber && hasRival:
		return nil, in.cannotChoose(fmt.Sprintf("column %q could be compared, but %q looks like what is meant; name one with %s", chosen.Name, rival.Name, mark))
	case loneNumber && in.request.Angular:
		return nil, in.cannotChoose(fmt.Sprintf("column %q is one number, which has no angle, and none of %s can be read as vectors", chosen.Name, in.listFields()))
	case hasRival:
		in.result.remarks.warn("%s: column %s is not compared; if it is the one that is meant, name it with %s", in.location, quote(rival.Name), mark)
	}
	return namesOf(choices[0]), nil
}

// rivalOf returns another field that the user may well have meant.
func (in *inspector) rivalOf(chosen choice) (field, bool) {
	if in.hasTellingName(chosen[0]) || in.request.Shape != column.Vector && in.request.Shape != column.Hash {
		return field{}, false
	}
	loneNumber := len(chosen) == 1 && in.request.Shape == column.Vector && arrays.IsNumber(in.apparentType(chosen[0]))
	rivals := filter(slices.Concat(in.topCandidates(), in.nestedCandidates()), func(f field) bool {
		t := in.apparentType(f)
		if f.Column == chosen[0].Column || arrays.IsNumber(t) && in.request.Shape == column.Vector {
			return false
		}
		return in.hasTellingName(f) || loneNumber && (isBytes(t) || isListOf(t, isNested) || in.tallyOf(f).mostly(in.tallyOf(f).forms.opaque))
	})
	if len(rivals) == 0 {
		return field{}, false
	}
	return rivals[0], true
}

func (in *inspector) cannotChoose(advice string) error {
	return fault.Invalidf("%s: cannot tell what to compare; %s; %s%s", in.location, takes(in.request.Shape), advice, in.readingAdvice())
}

// advice says what could be compared in this file.
func (in *inspector) advice() string {
	mark, choices := in.request.columnOption(), in.choices()
	numbers := namesOf(filter(in.topCandidates(), func(f field) bool { return arrays.IsNumber(in.apparentType(f)) }))
	var names []string
	for _, o := range choices {
		names = append(names, strings.Join(Abridge(namesOf(o)), ","))
	}
	onlyNumbers := len(choices) > 0 && len(choices[0]) == 1 && slices.Contains(numbers, choices[0][0].Name)
	switch {
	case in.request.Shape == column.Place && len(choices) == 0 && len(numbers) > 1:
		return fmt.Sprintf("give %s the latitude and the longitude, with a comma between, from: %s", mark, ListNames(numbers))
	case in.request.Shape == column.Place && len(choices) == 1 && len(choices[0]) == 2:
		return fmt.Sprintf("give %s the latitude and the longitude, as in %s", mark, names[0])
	case len(choices) == 0:
		return fmt.Sprintf("no column here looks like that; for %s there are %s", mark, in.listFields())
	case in.request.Shape == column.Vector && onlyNumbers:
		return fmt.Sprintf("give %s one or more, with commas between, of: %s", mark, ListNames(numbers))
	default:
		return fmt.Sprintf("give %s one of: %s", mark, ListNames(names))
	}
}

// noteChoice names the columns that were chosen, unless the format has only the one.
func (in *inspector) noteChoice() {
	if _, isMatrix := MatrixHeader(in.reader); isMatrix || in.file.Format == plainText {
		return
	}
	noun := "column"
	if len(in.request.Columns) > 1 {
		noun = "columns"
	}
	if len(in.columns) == 1 && in.text != nil && in.text.headerLine > 0 {
		in.result.remarks.note("%s: comparing column %s; if line %s is a row and not its name, add {opt:header=none}",
			in.location, QuoteNames(in.request.Columns), fmt.Sprint(in.text.headerLine))
		return
	}
	in.result.remarks.note("%s: comparing %s %s; %s chooses another", in.location, noun, QuoteNames(in.request.Columns), in.request.columnOption())
}
