package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/schema"
)

// choice is the fields that together could be compared.
type choice []datafile.Field

// A tier finds the choices of one kind. Without --column, the first tier that finds any must find exactly one.
type tier func() []choice

func (in *inspector) tiers() []tier {
	top, nested := in.topCandidates, in.nestedCandidates
	all := func() []datafile.Field { return slices.Concat(top(), nested()) }
	typed := func(holds func(arrow.DataType) bool) func(datafile.Field) bool {
		return func(f datafile.Field) bool { return holds(in.apparentType(f)) }
	}
	each := func(candidates func() []datafile.Field, holds func(datafile.Field) bool) tier {
		return func() (choices []choice) {
			for _, f := range schema.Filter(candidates(), holds) {
				choices = append(choices, choice{f})
			}
			return choices
		}
	}
	vectors, binary := typed(coltype.IsVector), typed(func(t arrow.DataType) bool { return coltype.Is(t, arrow.BINARY) })
	switch in.request.Shape {
	case column.Vector:
		return []tier{each(top, vectors), each(all, in.holdsVectors), in.numberedColumns, each(top, typed(arrays.IsNumber))}
	case column.Place:
		return []tier{
			func() []choice { return in.latitudesAndLongitudes(top(), true) }, in.geometries, each(top, vectors),
			func() []choice { return in.latitudesAndLongitudes(all(), false) }, each(all, in.holdsPairs),
		}
	case column.Text:
		return []tier{each(top, typed(coltype.IsText)), each(top, binary), each(nested, typed(coltype.IsText))}
	case column.Set:
		sets := func(f datafile.Field) bool {
			t := in.apparentType(f)
			return coltype.IsText(t) || coltype.IsListOf(t, coltype.IsAtom)
		}
		return []tier{each(top, sets), each(top, binary), each(nested, sets), each(top, func(f datafile.Field) bool { return in.tallyOf(f).Mostly(in.tallyOf(f).Forms.Lists) })}
	default:
		hashes := []tier{each(top, typed(coltype.IsAtom)), each(top, typed(coltype.IsPackedHash)), each(nested, typed(coltype.IsAtom)), each(nested, typed(coltype.IsPackedHash))}
		if in.file.Format == datafile.FPS {
			return []tier{func() []choice { return []choice{{in.Columns[0]}} }}
		} else if in.request.Bits {
			return append([]tier{each(top, vectors), each(top, typed(coltype.IsPackedHash)), in.numberedColumns}, hashes...)
		}
		return hashes
	}
}

// topCandidates are the columns, the id aside.
func (in *inspector) topCandidates() []datafile.Field {
	// The type of every GeoJSON feature is "Feature".
	features := in.text != nil && in.file.Text.Features
	return schema.Filter(in.Columns, func(f datafile.Field) bool {
		return len(in.Columns) == 1 || !in.isID(f) && (!features || f.Name != "type")
	})
}

// nestedCandidates leaves out the parts of what is one value as a whole.
func (in *inspector) nestedCandidates() []datafile.Field {
	whole := schema.Filter(slices.Concat(in.Columns, in.NestedFields()), func(f datafile.Field) bool {
		t := in.storedType(f)
		return (coltype.IsNested(t) || arrays.IsJSON(t)) && (in.isSparkVector(f) || in.isGeoJSON(f))
	})
	return schema.Filter(in.NestedFields(), func(f datafile.Field) bool { return !in.isID(f) && !slices.ContainsFunc(whole, f.IsChildOf) })
}

func (in *inspector) isID(f datafile.Field) bool {
	return in.request.ID != "" && (delimited.SameName(f.Name, in.request.ID) || delimited.SameName(f.Name, "properties."+in.request.ID))
}

// minBareLength is the fewest numbers without brackets that are taken for a vector unasked. Fewer may be a date or a code.
const minBareLength = 8

func (in *inspector) holdsVectors(f datafile.Field) bool {
	t := in.tallyOf(f)
	return coltype.IsVector(in.apparentType(f)) || coltype.IsVector(t.LooksLike()) || in.isSparkVector(f) ||
		t.Mostly(t.Forms.Bare) && t.Forms.BareLength >= minBareLength ||
		t.IsPacked() && (t.Forms.Packed.Plausible() && t.Forms.Packed.Length > 1 || in.request.VectorType != "" && in.hasTellingName(f))
}

// numberedColumns finds vectors that are spread over number columns such as e0, e1, e2. Names that
// --header none made up prove nothing.
func (in *inspector) numberedColumns() (choices []choice) {
	if in.request.Header == "none" {
		return nil
	}
	numbers := schema.Filter(in.topCandidates(), func(f datafile.Field) bool { return arrays.IsNumber(in.apparentType(f)) })
	slices.SortStableFunc(numbers, func(a, b datafile.Field) int { return colname.CompareNumbered(a.Name, b.Name) })
	for names := schema.NamesOf(numbers); len(names) > 0; {
		run := colname.NumberedRun(names)
		// With a gap in the numbers, or a column among them that is not of numbers, it is not known where the vector ends.
		if run >= colname.MinRun && run == len(colname.FilterNumbered(in.Names(), names[0])) {
			choices = append(choices, numbers[:run])
		}
		numbers, names = numbers[run:], names[run:]
	}
	return choices
}

// looksLikeID goes by the name. Pandas calls a saved index "", "Unnamed: 0" or "__index_level_0__". A
// product_id is no measure and no hash, but it may be the text to compare.
func (in *inspector) looksLikeID(f datafile.Field) bool {
	name := strings.Join(colname.Words(f.LastName()), " ")
	if strings.TrimSpace(f.LastName()) == "" || slices.Contains([]string{"id", "idx", "index", "index level", "unnamed", "row id", "rowid", "uuid", "pk"}, name) {
		return true
	}
	return in.request.Shape != column.Text && in.request.Shape != column.Set && colname.HasWord(name, "id", "idx", "uuid")
}

// isProbablyID reports whether a field that fits the join is more likely there to name the rows.
func (in *inspector) isProbablyID(f datafile.Field) bool {
	return len(in.Columns) > 1 && in.looksLikeID(f) && !in.hasTellingName(f) && !coltype.IsNested(in.apparentType(f))
}

// hasTellingName reports whether a field is named as what the join compares usually is.
func (in *inspector) hasTellingName(f datafile.Field) bool {
	name := strings.ToLower(f.Name)
	switch in.request.Shape {
	case column.Vector:
		return strings.Contains(name, "embedding") || colname.HasWord(f.Name, "emb", "vec", "vector", "vectors") || name == "features" && !coltype.IsText(in.apparentType(f))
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
	if len(choices) != 1 && in.text != nil && len(in.Columns) == 1 && len(in.NestedFields()) == 0 {
		return in.Names(), nil // Reading its rows will show what is wrong with them.
	}
	if len(choices) != 1 {
		return nil, in.cannotChoose(in.advice())
	}
	chosen := choices[0][0]
	rival, hasRival := in.rivalOf(choices[0])
	loneNumber := len(choices[0]) == 1 && arrays.IsNumber(in.apparentType(chosen)) && len(in.Columns) > 1
	switch mark := in.request.ColumnOption(); {
	case loneNumber && hasRival:
		return nil, in.cannotChoose(fmt.Sprintf("column %q could be compared, but %q looks like what is meant; name one with %s", chosen.Name, rival.Name, mark))
	case loneNumber && in.request.Angular:
		return nil, in.cannotChoose(fmt.Sprintf("column %q is one number, which has no angle, and none of %s can be read as vectors", chosen.Name, in.ListFields()))
	case hasRival:
		in.result.remarks.Warn("%s: column %s is not compared; if it is the one that is meant, name it with %s", in.Location, remark.Quote(rival.Name), mark)
	}
	return schema.NamesOf(choices[0]), nil
}

// rivalOf returns another field that the user may well have meant.
func (in *inspector) rivalOf(chosen choice) (datafile.Field, bool) {
	if in.hasTellingName(chosen[0]) || in.request.Shape != column.Vector && in.request.Shape != column.Hash {
		return datafile.Field{}, false
	}
	loneNumber := len(chosen) == 1 && in.request.Shape == column.Vector && arrays.IsNumber(in.apparentType(chosen[0]))
	rivals := schema.Filter(slices.Concat(in.topCandidates(), in.nestedCandidates()), func(f datafile.Field) bool {
		t := in.apparentType(f)
		if f.Column == chosen[0].Column || arrays.IsNumber(t) && in.request.Shape == column.Vector {
			return false
		}
		return in.hasTellingName(f) || loneNumber && (coltype.IsBytes(t) || coltype.IsListOf(t, coltype.IsNested) || in.tallyOf(f).Mostly(in.tallyOf(f).Forms.Opaque))
	})
	if len(rivals) == 0 {
		return datafile.Field{}, false
	}
	return rivals[0], true
}

func (in *inspector) cannotChoose(advice string) error {
	return fault.Invalidf("%s: cannot tell what to compare; %s; %s%s", in.Location, takes(in.request.Shape), advice, in.ReadingAdvice())
}

// advice says what could be compared in this file.
func (in *inspector) advice() string {
	mark, choices := in.request.ColumnOption(), in.choices()
	numbers := schema.NamesOf(schema.Filter(in.topCandidates(), func(f datafile.Field) bool { return arrays.IsNumber(in.apparentType(f)) }))
	var names []string
	for _, o := range choices {
		names = append(names, strings.Join(colname.Abridge(schema.NamesOf(o)), ","))
	}
	onlyNumbers := len(choices) > 0 && len(choices[0]) == 1 && slices.Contains(numbers, choices[0][0].Name)
	switch {
	case in.request.Shape == column.Place && len(choices) == 0 && len(numbers) > 1:
		return fmt.Sprintf("give %s the latitude and the longitude, with a comma between, from: %s", mark, colname.List(numbers))
	case in.request.Shape == column.Place && len(choices) == 1 && len(choices[0]) == 2:
		return fmt.Sprintf("give %s the latitude and the longitude, as in %s", mark, names[0])
	case len(choices) == 0:
		return fmt.Sprintf("no column here looks like that; for %s there are %s", mark, in.ListFields())
	case in.request.Shape == column.Vector && onlyNumbers:
		return fmt.Sprintf("give %s one or more, with commas between, of: %s", mark, colname.List(numbers))
	default:
		return fmt.Sprintf("give %s one of: %s", mark, colname.List(names))
	}
}

// noteChoice names the columns that were chosen, unless the format has only the one.
func (in *inspector) noteChoice() {
	if _, isMatrix := input.MatrixHeader(in.reader); isMatrix || in.file.Format == datafile.PlainText || in.file.Format == datafile.FPS {
		return
	}
	noun := "column"
	if len(in.request.Columns) > 1 {
		noun = "columns"
	}
	if len(in.Columns) == 1 && in.text != nil && in.text.HeaderLine > 0 {
		in.result.remarks.Note("%s: comparing column %s; if line %s is a row and not its name, add {opt:header=none}",
			in.Location, colname.Quote(in.request.Columns), fmt.Sprint(in.text.HeaderLine))
		return
	}
	in.result.remarks.Note("%s: comparing %s %s; %s chooses another", in.Location, noun, colname.Quote(in.request.Columns), in.request.ColumnOption())
}
