package describe

import (
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/schema"
)

// isSparkVector reports whether a field is the struct in which Spark ML keeps a dense or sparse vector.
func (in *inspector) isSparkVector(f datafile.Field) bool {
	found := 0
	for _, child := range in.children(f) {
		switch child.LastName() {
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
func (in *inspector) isGeoJSON(f datafile.Field) bool {
	return len(schema.Filter(in.children(f), func(child datafile.Field) bool {
		return child.LastName() == "type" || child.LastName() == "coordinates"
	})) == 2
}

func (in *inspector) isGeometry(f datafile.Field) bool {
	t := in.tallyOf(f)
	return in.isGeoJSON(f) && t.Kinds[cell.List] == 0 || t.Mostly(t.Forms.Geometries)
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
func (in *inspector) metricsFor(f datafile.Field, t arrow.DataType) string {
	switch {
	case coltype.IsListOf(t, coltype.IsText), coltype.IsListOf(t, coltype.IsInteger) && in.request.Shape == column.Text:
		return " (for lists of tokens use {opt:metric=jaccard}, without {opt:tokens})"
	case coltype.IsVector(t), in.isSparkVector(f):
		return " (for vectors use a metric such as l2 or cosine)"
	case in.text != nil && coltype.IsListOf(t, func(item arrow.DataType) bool { return item.ID() == arrow.STRUCT }):
		return fmt.Sprintf(" (if those are the rows, jq -c '.%s[]' writes them as JSON Lines)", f.Name)
	case coltype.IsText(t):
		return " (for text use {opt:metric=levenshtein} or jaccard)"
	case arrow.IsFloating(t.ID()) && in.request.Shape == column.Hash:
		return " (a hash that was saved as a float has lost its last bits)"
	default:
		return ""
	}
}

// checkCompared returns the compared fields, and gathers the evidence on how their values are written.
func (in *inspector) checkCompared() (fields []datafile.Field, err error) {
	for _, name := range in.request.Columns {
		f, err := in.LookUp(name, in.request.ColumnOption())
		if err != nil {
			return nil, err
		}
		stored, err := in.fieldType(f)
		if err != nil {
			return nil, err
		}
		if in.result.evidence.dates = in.holdsDates(f, stored); in.result.evidence.dates {
			return []datafile.Field{f}, nil
		}
		if err := in.checkField(f, stored); err != nil {
			return nil, err
		}
		in.gatherEvidence(f, stored)
		fields = append(fields, f)
	}
	return fields, nil
}

// holdsDates reports whether a field is the only one of a test on numbers, and has dates or times.
func (in *inspector) holdsDates(f datafile.Field, stored arrow.DataType) bool {
	r := in.request
	return r.TestOf != nil && r.Shape == column.Vector && !r.Angular && len(r.Columns) == 1 &&
		(coltype.Is(arrays.Plain(stored), arrow.DATE32, arrow.DATE64, arrow.TIMESTAMP) || notation.IsDate([]byte(strings.TrimSpace(in.tallyOf(f).Example))))
}

func (in *inspector) checkField(f datafile.Field, stored arrow.DataType) error {
	shape, several := in.request.Shape, len(in.request.Columns) > 1
	t := in.comparedType(f, stored)
	alone := fault.Invalidf("%s: column %q can only be compared alone; only number columns make a vector, and only plain values a text", in.Location, f.Name)
	fits := t.ID() == arrow.NULL
	switch shape {
	case column.Vector, column.Place:
		if arrays.IsNumber(t) && shape == column.Place && len(in.request.Columns) != 2 {
			return fault.Invalidf("%s: a place is two numbers; %s", in.Location, in.advice())
		}
		whole := coltype.IsVector(t) || in.isEncoded(f, t)
		if whole && several {
			return alone
		}
		fits = fits || whole || arrays.IsNumber(t)
	case column.Hash:
		if in.file.Format == datafile.Workbook && in.tallyOf(f).Long {
			return fault.Invalidf("%s: column %q has numbers of over 15 digits, whose last digits a spreadsheet loses; write the hashes to it as text", in.Location, f.Name)
		}
		if in.request.Bits && (several && !coltype.IsNested(t) || !several && coltype.IsVector(t)) {
			return nil
		}
		fits = fits || coltype.IsAtom(t) || coltype.IsPackedHash(t) || coltype.IsListOf(t, coltype.IsInteger)
		if fits && several {
			return alone
		}
	default:
		if several && coltype.IsNested(t) {
			return alone
		}
		fits = fits || several || coltype.IsText(t) || coltype.Is(t, arrow.BINARY) || shape == column.Set && coltype.IsListOf(t, coltype.IsAtom)
	}
	if !fits {
		example := ""
		if coltype.IsText(t) {
			example = fmt.Sprintf("its first value is %q; ", in.tallyOf(f).Example)
		}
		if in.request.TestOf != nil {
			return fault.Invalidf("%s: column %q holds %s, but its test in {opt:where} %s%s", in.Location, f.Name, t, strings.TrimPrefix(takes(shape), "this join "), datesAdvice(shape, example))
		}
		return fault.Invalidf("%s: column %q holds %s%s, but %s; %s%s", in.Location, f.Name, t, in.metricsFor(f, t), takes(shape), example, in.advice())
	}
	if shape == column.Place {
		return in.checkDegrees(f)
	}
	return nil
}

func datesAdvice(shape column.Shape, example string) string {
	if example = strings.TrimSuffix("; "+example, "; "); shape == column.Vector {
		return ", or dates such as 2020-01-31" + example
	}
	return example
}

// isEncoded reports whether a field that is no list holds whole vectors or places in some other way.
func (in *inspector) isEncoded(f datafile.Field, t arrow.DataType) bool {
	tally := in.tallyOf(f)
	switch {
	case arrays.IsNumber(t):
		return false
	case in.isGeometry(f):
		return true
	case in.request.Shape == column.Place:
		return coltype.IsBytes(t) || tally.Mostly(tally.Forms.Pairs)
	default:
		return in.isSparkVector(f) || coltype.IsBytes(t) || tally.IsPacked() || tally.Mostly(tally.Forms.Bare)
	}
}

// comparedType is the type by which a field is checked. It is Null where each row is judged alone.
func (in *inspector) comparedType(f datafile.Field, stored arrow.DataType) arrow.DataType {
	shape := in.request.Shape
	numeric := shape == column.Vector || shape == column.Place
	if in.text == nil && (!numeric || !coltype.IsText(stored)) {
		return stored
	}
	t := in.tallyOf(f)
	looks, texts, lists := t.LooksLike(), t.Kinds[cell.Text], t.Kinds[cell.List]
	someNumbers := t.Numbers+t.Lists+t.Kinds[cell.Number]+lists > 0
	switch {
	case t.Kinds[cell.Object] > texts+lists+t.Kinds[cell.Number]:
		return arrow.StructOf(objectFields(in.children(f))...)
	case numeric && coltype.IsText(looks) && (someNumbers || texts < 3 && in.text != nil):
		return arrow.Null
	case !numeric && (texts > lists || in.file.Format == datafile.Workbook): // Any text can be compared as text.
		return arrow.BinaryTypes.String
	case shape == column.Hash && lists > 0:
		return arrow.Null
	default:
		return looks
	}
}

// objectFields presents the members of JSON objects as those of a struct, for a message.
func objectFields(members []datafile.Field) (fields []arrow.Field) {
	const most = 8
	for _, member := range members[:min(len(members), most)] {
		fields = append(fields, arrow.Field{Name: fmt.Sprintf("%.40s", member.LastName()), Type: arrays.JSON})
	}
	return fields
}
