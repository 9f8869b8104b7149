package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/tally"
)

// evidence is what one file's compared columns show of how their values are written.
type evidence struct {
	marks    tally.MarkEvidence
	packed   *notation.PackedEvidence // If they are bytes or base64.
	geometry bool
	dates    bool
	width    int // Of vectors, if their type tells.

	bare bool // Whether vectors have no brackets.

	texts, lists int64 // Of those judged, and of those that could be lists.
	certainList  bool

	hashes     [3]notation.HashEvidence // As in tally.Forms.
	integers   bool                     // Whether hashes are stored as such.
	narrow     bool                     // Whether as signed ones of fewer than 64 bits.
	digitBytes bool                     // Whether they are digits in a column of bytes.
}

func (in *inspector) gatherEvidence(f datafile.Field, stored arrow.DataType) {
	e, r := &in.result.evidence, in.request
	if in.text != nil {
		in.warnOfNullWords(f)
	}
	if r.Shape == column.Text || (r.Shape == column.Set || r.Shape == column.Hash) && len(r.Columns) > 1 {
		return
	}
	t := in.tallyOf(f)
	if m, ok := input.MatrixHeader(in.reader); ok {
		in.result.flat = flatLength(m, r.Shape)
		if !m.Flat {
			e.width = m.Width
		}
	}
	switch r.Shape {
	case column.Set:
		e.texts, e.lists, e.certainList = t.Forms.Judged, t.Forms.Lists, t.Forms.CertainList
	case column.Hash:
		in.gatherHashEvidence(f, stored, t)
	default:
		in.gatherVectorEvidence(f, stored, t)
	}
}

func (in *inspector) gatherVectorEvidence(f datafile.Field, stored arrow.DataType, t *tally.Tally) {
	e, r := &in.result.evidence, in.request
	if t.Numbers > 0 && (r.Shape == column.Vector || len(r.Columns) > 1) {
		e.marks.Merge(t.Marks)
	}
	if t.Kinds[cell.Text] > 0 {
		in.result.used |= request.UsedDecimal
	}
	if list, ok := stored.(*arrow.FixedSizeListType); ok {
		e.width = int(list.Len())
	}
	if len(r.Columns) > 1 {
		in.warnOfLongerRun(f)
		return
	}
	e.geometry = in.isGeometry(f)
	e.bare = r.Shape == column.Vector && in.file.Format != datafile.PlainText && t.Mostly(t.Forms.Bare)
	if r.Shape == column.Vector && !e.geometry && (t.IsPacked() || coltype.IsBytes(stored)) {
		e.packed = &t.Forms.Packed
	}
	if len(f.Path) > 0 && in.isSparkVector(in.ParentOf(f)) {
		in.result.remarks.Warn("%s: %s is only a part of a Spark vector, and is not the vector where that is sparse; give %s %s",
			in.Location, remark.Quote(f.Name), r.ColumnOption(), in.ParentOf(f).Name)
	}
}

// warnOfLongerRun speaks of a file whose numbered columns go on past those that were chosen from the first file.
func (in *inspector) warnOfLongerRun(f datafile.Field) {
	r := in.request
	stem, number := colname.Numbered(f.Name)
	if next := stem + fmt.Sprint(number+1); r.chosen && number >= 0 && f.Name == r.Columns[len(r.Columns)-1] && in.Has(next) {
		in.result.remarks.Warn("%s: column %s is not compared, since the first file lacks it", in.Location, remark.Quote(next))
	}
}

// warnOfNullWords speaks of texts such as NULL in a column whose cells are compared as they are.
// Where numbers are wanted, such a cell is a bad row and says so itself.
func (in *inspector) warnOfNullWords(f datafile.Field) {
	t, shape := in.tallyOf(f), in.request.Shape
	if slices.Contains(in.file.Text.BareNA, f.Column) {
		in.result.remarks.Note("%s: an unquoted NA is read as null, as R writes it; {opt:null=} has it read as text", in.Location)
	} else if t.NullWord != "" && len(in.request.Null) == 0 && (shape == column.Text || shape == column.Set || colname.Has(in.request.BlockBy, f.Name)) {
		in.result.remarks.Warn("%s: column %s has %s such as %s, read as text; if that means null, add {opt:null=%s}",
			in.Location, remark.Quote(f.Name), remark.Counted(t.NullWords, "cell"), t.NullWord, t.NullWord)
	}
}

// settle decides how the table's values are written, or refuses to guess.
func (d *Description) settle() error {
	switch d.Shape {
	case column.Hash:
		return d.settleHashes()
	case column.Vector, column.Place:
		if d.Dates = slices.ContainsFunc(d.files, func(f described) bool { return f.evidence.dates }); d.Dates {
			return nil
		}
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
	where, columns := d.Files[0].Location, colname.Quote(d.Columns)
	switch {
	case lists > texts/2 && (certain || expected):
		d.Lists = true
		d.remarks.Note("%s: the cells of column %s are read as lists of tokens; {opt:tokens=words} has them read as text", where, columns)
	case lists > texts/4 && certain:
		d.remarks.Warn("%s: many cells of column %s look like lists, but most do not, so all are read as text; "+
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
		d.Packed, d.used = cmp.Or(d.settings.NumberType, notation.Float32), d.used|request.UsedVectorType
		if d.settings.NumberType != "" || packed.Values == 0 {
			continue
		}
		if !packed.Plausible() {
			return fault.Invalidf("%s: column %s is bytes or base64, but does not read as float32; if it holds packed vectors, "+
				"give their type with {opt:vector_type}: %s", where, colname.Quote(d.Columns), request.NumberTypes)
		}
		d.remarks.Note("%s: column %s is read as vectors of %s packed float32; {opt:vector_type} sets another type", where, colname.Quote(d.Columns), fmt.Sprint(packed.Length))
	}
	return nil
}

func (d *Description) settleDecimalMark() error {
	var e tally.MarkEvidence
	for _, f := range d.files {
		e.Merge(f.evidence.marks)
	}
	where, given := d.Files[0].Location, d.settings.Decimal
	semicolons := slices.ContainsFunc(d.Files, func(f datafile.File) bool { return f.Text != nil && f.Text.Delimiter == ';' })
	d.DecimalComma = given == delimited.Comma || given == 0 && e.Comma != ""
	switch {
	case given != 0:
	case e.Point != "" && e.Comma != "":
		return fault.Invalidf("%s: there are numbers with a decimal point, such as %s, and with a decimal comma, such as %s; "+
			"add {opt:decimal=point} or {opt:decimal=comma}", where, e.Point, e.Comma)
	case e.Point+e.Comma == "" && e.Unsure != "" && (semicolons || strings.Contains(e.Unsure, ",")):
		return fault.Invalidf("%s: in numbers such as %s the mark could set off decimals or thousands; add {opt:decimal=point} or {opt:decimal=comma}", where, e.Unsure)
	case d.DecimalComma && !semicolons:
		d.remarks.Note("%s: %s is read as one number with a decimal comma; a vector in a cell needs brackets, as in [1,5]", where, e.Comma)
	}
	return nil
}
