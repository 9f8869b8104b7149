package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
)

// evidence is what one file's compared columns show of how their values are written.
type evidence struct {
	marks    markEvidence
	packed   *notation.PackedEvidence // If they are bytes or base64.
	geometry bool
	width    int // Of vectors, if their type tells.

	bare bool // Whether vectors have no brackets.

	texts, lists int64 // Of those judged, and of those that could be lists.
	certainList  bool

	hashes     [3]notation.HashEvidence // As in forms.
	integers   bool                     // Whether hashes are stored as such.
	narrow     bool                     // Whether as signed ones of fewer than 64 bits.
	digitBytes bool                     // Whether they are digits in a column of bytes.
}

func (in *inspector) gatherEvidence(f field, stored arrow.DataType) {
	e, r := &in.result.evidence, in.request
	if in.text != nil {
		in.warnOfNullWords(f)
	}
	if r.Shape == column.Text || r.Shape == column.Set && len(r.Columns) > 1 {
		return
	}
	t := in.tallyOf(f)
	if m, ok := MatrixHeader(in.reader); ok {
		in.result.flat = flatLength(m, r.Shape)
		if !m.Flat {
			e.width = m.Width
		}
	}
	switch r.Shape {
	case column.Set:
		e.texts, e.lists, e.certainList = t.forms.judged, t.forms.lists, t.forms.certainList
	case column.Hash:
		in.gatherHashEvidence(f, stored, t)
	default:
		in.gatherVectorEvidence(f, stored, t)
	}
}

func (in *inspector) gatherVectorEvidence(f field, stored arrow.DataType, t *tally) {
	e, r := &in.result.evidence, in.request
	if t.numbers > 0 && (r.Shape == column.Vector || len(r.Columns) > 1) {
		e.marks.merge(t.marks)
	}
	if t.kinds[textCell] > 0 {
		in.result.used |= usedDecimal
	}
	if list, ok := stored.(*arrow.FixedSizeListType); ok {
		e.width = int(list.Len())
	}
	if len(r.Columns) > 1 {
		in.warnOfLongerRun(f)
		return
	}
	e.geometry = in.isGeometry(f)
	e.bare = r.Shape == column.Vector && in.file.Format != plainText && t.mostly(t.forms.bare)
	if r.Shape == column.Vector && !e.geometry && (t.isPacked() || isBytes(stored)) {
		e.packed = &t.forms.packed
	}
	if len(f.Path) > 0 && in.isSparkVector(in.parentOf(f)) {
		in.result.remarks.warn("%s: %s is only a part of a Spark vector, and is not the vector where that is sparse; give %s %s",
			in.location, quote(f.Name), r.columnOption(), in.parentOf(f).Name)
	}
}

// warnOfLongerRun speaks of a file whose numbered columns go on past those that were chosen from the first file.
func (in *inspector) warnOfLongerRun(f field) {
	r := in.request
	stem, number := numbered(f.Name)
	if next := stem + fmt.Sprint(number+1); r.chosen && number >= 0 && f.Name == r.Columns[len(r.Columns)-1] && in.has(next) {
		in.result.remarks.warn("%s: column %s is not compared, since the first file lacks it", in.location, quote(next))
	}
}

// warnOfNullWords speaks of texts such as NULL in a column whose cells are compared as they are.
// Where numbers are wanted, such a cell is a bad row and says so itself.
func (in *inspector) warnOfNullWords(f field) {
	t, shape := in.tallyOf(f), in.request.Shape
	if slices.Contains(in.file.Text.BareNA, f.Column) {
		in.result.remarks.note("%s: an unquoted NA is read as null, as R writes it; {opt:null=} has it read as text", in.location)
	} else if t.nullWord != "" && len(in.request.Null) == 0 && (shape == column.Text || shape == column.Set || hasName(in.request.BlockBy, f.Name)) {
		in.result.remarks.warn("%s: column %s has %s such as %s, read as text; if that means null, add {opt:null=%s}",
			in.location, quote(f.Name), counted(t.nullWords, "cell"), t.nullWord, t.nullWord)
	}
}

// settle decides how the table's values are written, or refuses to guess.
func (d *Description) settle() error {
	switch d.Shape {
	case column.Hash:
		return d.settleHashes()
	case column.Vector, column.Place:
		return cmp.Or(d.settlePacked(), d.settleDecimalMark())
	default:
		d.settleLists(false)
		return nil
	}
}

// settleLists has texts read as lists where most are. If the other input has lists, brackets are enough.
func (d *Description) settleLists(expected bool) {
	var texts, lists int64
	certain := false
	for _, f := range d.files {
		texts, lists, certain = texts+f.evidence.texts, lists+f.evidence.lists, certain || f.evidence.certainList
	}
	where, columns := d.Files[0].Location, QuoteNames(d.Columns)
	switch {
	case lists > texts/2 && (certain || expected):
		d.Lists = true
		d.remarks.note("%s: the cells of column %s are read as lists of tokens; {opt:tokens=words} has them read as text", where, columns)
	case lists > texts/4 && certain:
		d.remarks.warn("%s: many cells of column %s look like lists, but most do not, so all are read as text; "+
			"{opt:fold=separators} drops brackets and commas, and {opt:tokens=words} confirms it", where, columns)
	}
}

func (d *Description) settlePacked() error {
	for i, f := range d.files {
		d.Geometries = d.Geometries || f.evidence.geometry
		d.BareVectors = d.BareVectors || f.evidence.bare
		packed, where := f.evidence.packed, d.Files[i].Location
		if packed == nil {
			continue
		}
		d.Packed, d.used = cmp.Or(d.settings.numberType, notation.Float32), d.used|usedVectorType
		if d.settings.numberType != "" || packed.Values == 0 {
			continue
		}
		if !packed.Plausible() {
			return fault.Invalidf("%s: column %s is bytes or base64, but does not read as float32; if it holds packed vectors, "+
				"give their type with {opt:vector_type}: %s", where, QuoteNames(d.Columns), numberTypes)
		}
		d.remarks.note("%s: column %s is read as vectors of %s packed float32; {opt:vector_type} sets another type", where, QuoteNames(d.Columns), fmt.Sprint(packed.Length))
	}
	return nil
}

func (d *Description) settleDecimalMark() error {
	var e markEvidence
	for _, f := range d.files {
		e.merge(f.evidence.marks)
	}
	where, given := d.Files[0].Location, d.settings.decimal
	semicolons := slices.ContainsFunc(d.Files, func(f File) bool { return f.Text != nil && f.Text.Delimiter == ';' })
	d.DecimalComma = given == delimited.Comma || given == 0 && e.comma != ""
	switch {
	case given != 0:
	case e.point != "" && e.comma != "":
		return fault.Invalidf("%s: there are numbers with a decimal point, such as %s, and with a decimal comma, such as %s; "+
			"add {opt:decimal=point} or {opt:decimal=comma}", where, e.point, e.comma)
	case e.point+e.comma == "" && e.unsure != "" && (semicolons || strings.Contains(e.unsure, ",")):
		return fault.Invalidf("%s: in numbers such as %s the mark could set off decimals or thousands; add {opt:decimal=point} or {opt:decimal=comma}", where, e.unsure)
	case d.DecimalComma && !semicolons:
		d.remarks.note("%s: %s is read as one number with a decimal comma; a vector in a cell needs brackets, as in [1,5]", where, e.comma)
	}
	return nil
}
