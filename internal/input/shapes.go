package input

import (
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

func hasTypeOf(t arrow.DataType, ids ...arrow.Type) bool {
	return slices.Contains(ids, arrays.Plain(t).ID())
}

func isText(t arrow.DataType) bool    { return hasTypeOf(t, arrow.STRING) }
func isBytes(t arrow.DataType) bool   { return hasTypeOf(t, arrow.BINARY, arrow.FIXED_SIZE_BINARY) }
func isInteger(t arrow.DataType) bool { return arrow.IsInteger(arrays.Plain(t).ID()) }
func isNested(t arrow.DataType) bool  { return arrow.IsNested(arrays.Plain(t).ID()) }

// isAtom reports whether a type is of what can be a token, or a hash.
func isAtom(t arrow.DataType) bool { return isInteger(t) || isText(t) || isBytes(t) }

func isListOf(t arrow.DataType, holds func(arrow.DataType) bool) bool {
	list, ok := arrays.Plain(t).(arrow.ListLikeType)
	return ok && (holds(list.Elem()) || list.Elem().ID() == arrow.NULL)
}

func isVector(t arrow.DataType) bool { return isListOf(t, arrays.IsNumber) }

func isPackedHash(t arrow.DataType) bool {
	return isListOf(t, func(elem arrow.DataType) bool { return hasTypeOf(elem, arrow.UINT8, arrow.INT8, arrow.BOOL) })
}

// isSparkVector reports whether a field is the struct in which Spark ML keeps a dense or sparse vector.
func (in *inspector) isSparkVector(f field) bool {
	found := 0
	for _, child := range in.children(f) {
		switch child.lastName() {
		case "type", "values":
			found++
		case "size", "indices":
		default:
			return false
		}
	}
	return found == 2
}

// isGeoJSON reports whether a field is an object such as {"type": "Point", "coordinates": [10, 60]}.
func (in *inspector) isGeoJSON(f field) bool {
	return len(filter(in.children(f), func(child field) bool { return child.lastName() == "type" || child.lastName() == "coordinates" })) == 2
}

func (in *inspector) isGeometry(f field) bool {
	t := in.tallyOf(f)
	return in.isGeoJSON(f) && t.kinds[listCell] == 0 || t.mostly(t.forms.geometries)
}

// takes says what a shape is read from.
func takes(shape column.Shape) string {
	return "this join takes " + map[column.Shape]string{
		column.Vector: "lists of numbers, or numbers, or vectors written as [1, 2], in base64 or as bytes",
		column.Place:  "a latitude and a longitude, or points in WKT, WKB or GeoJSON",
		column.Text:   "text, or UTF-8 as bytes",
		column.Set:    "text, or lists of text or integers, or UTF-8 as bytes",
		column.Hash:   "integers, bytes or hex text, or lists of 8-bit integers or booleans",
	}[shape]
}

// metricsFor suggests metrics for a column that the chosen one cannot take.
func (in *inspector) metricsFor(f field, t arrow.DataType) string {
	switch {
	case isListOf(t, isText), isListOf(t, isInteger) && in.request.Shape == column.Text:
		return " (for lists of tokens use {opt:metric=jaccard}, without {opt:tokens})"
	case isVector(t), in.isSparkVector(f):
		return " (for vectors use a metric such as l2 or cosine)"
	case in.text != nil && isListOf(t, func(item arrow.DataType) bool { return item.ID() == arrow.STRUCT }):
		return fmt.Sprintf(" (if those are the rows, jq -c '.%s[]' writes them as JSON Lines)", f.Name)
	case isText(t):
		return " (for text use {opt:metric=levenshtein} or jaccard)"
	case arrow.IsFloating(t.ID()) && in.request.Shape == column.Hash:
		return " (a hash that was saved as a float has lost its last bits)"
	default:
		return ""
	}
}

// checkCompared returns the compared fields, and gathers the evidence on how their values are written.
func (in *inspector) checkCompared() (fields []field, err error) {
	for _, name := range in.request.Columns {
		f, err := in.lookUp(name, in.request.columnOption())
		if err != nil {
			return nil, err
		}
		stored, err := in.fieldType(f)
		if err != nil {
			return nil, err
		}
		if err := in.checkField(f, stored); err != nil {
			return nil, err
		}
		in.gatherEvidence(f, stored)
		fields = append(fields, f)
	}
	return fields, nil
}

func (in *inspector) checkField(f field, stored arrow.DataType) error {
	shape, several := in.request.Shape, len(in.request.Columns) > 1
	t := in.comparedType(f, stored)
	alone := fault.Invalidf("%s: column %q can only be compared alone; only number columns make a vector, and only plain values a text", in.location, f.Name)
	fits := t.ID() == arrow.NULL
	switch shape {
	case column.Vector, column.Place:
		if arrays.IsNumber(t) && shape == column.Place && len(in.request.Columns) != 2 {
			return fault.Invalidf("%s: a place is two numbers; %s", in.location, in.advice())
		}
		whole := isVector(t) || in.isEncoded(f, t)
		if whole && several {
			return alone
		}
		fits = fits || whole || arrays.IsNumber(t)
	case column.Hash:
		if in.file.Format == workbook && in.tallyOf(f).long {
			return fault.Invalidf("%s: column %q has numbers of over 15 digits, whose last digits a spreadsheet loses; write the hashes to it as text", in.location, f.Name)
		}
		fits = fits || isAtom(t) || isPackedHash(t) || isListOf(t, isInteger)
		if fits && several {
			return alone
		}
	default:
		if several && isNested(t) {
			return alone
		}
		fits = fits || several || isText(t) || hasTypeOf(t, arrow.BINARY) || shape == column.Set && isListOf(t, isAtom)
	}
	if !fits {
		example := ""
		if isText(t) {
			example = fmt.Sprintf("its first value is %q; ", in.tallyOf(f).example)
		}
		return fault.Invalidf("%s: column %q holds %s%s, but %s; %s%s", in.location, f.Name, t, in.metricsFor(f, t), takes(shape), example, in.advice())
	}
	if shape == column.Place {
		return in.checkDegrees(f)
	}
	return nil
}

// isEncoded reports whether a field that is no list holds whole vectors or places in some other way.
func (in *inspector) isEncoded(f field, t arrow.DataType) bool {
	tally := in.tallyOf(f)
	switch {
	case arrays.IsNumber(t):
		return false
	case in.isGeometry(f):
		return true
	case in.request.Shape == column.Place:
		return isBytes(t) || tally.mostly(tally.forms.pairs)
	default:
		return in.isSparkVector(f) || isBytes(t) || tally.isPacked() || tally.mostly(tally.forms.bare)
	}
}

// comparedType is the type by which a field is checked. It is Null where each row is judged alone.
func (in *inspector) comparedType(f field, stored arrow.DataType) arrow.DataType {
	shape := in.request.Shape
	numeric := shape == column.Vector || shape == column.Place
	if in.text == nil && (!numeric || !isText(stored)) {
		return stored
	}
	t := in.tallyOf(f)
	looks, texts, lists := t.looksLike(), t.kinds[textCell], t.kinds[listCell]
	someNumbers := t.numbers+t.lists+t.kinds[numberCell]+lists > 0
	switch {
	case t.kinds[objectCell] > texts+lists+t.kinds[numberCell]:
		return arrow.StructOf(objectFields(in.children(f))...)
	case numeric && isText(looks) && (someNumbers || texts < 3 && in.text != nil):
		return arrow.Null
	case !numeric && (texts > lists || in.file.Format == workbook): // Any text can be compared as text.
		return arrow.BinaryTypes.String
	case shape == column.Hash && lists > 0:
		return arrow.Null
	default:
		return looks
	}
}

// objectFields presents the members of JSON objects as those of a struct, for a message.
func objectFields(members []field) (fields []arrow.Field) {
	const most = 8
	for _, member := range members[:min(len(members), most)] {
		fields = append(fields, arrow.Field{Name: fmt.Sprintf("%.40s", member.lastName()), Type: arrays.JSON})
	}
	return fields
}
