// Package census learns the layout of one file: its format, and by reading a text file or a workbook
// through once, its dialect, header, columns and units. It begins at [Identify].
package census

import (
	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/tally"
	"github.com/spjoin/spjoin/internal/input/textrows"
	"github.com/spjoin/spjoin/internal/store"
)

// Text is a text file or a workbook, with what reading it through has shown besides its layout.
type Text struct {
	*textrows.Reader
	Units      []datafile.Unit
	HeaderLine int64 // 0 if there is none.
	Projected  bool  // Whether GeoJSON names a coordinate system that is not in degrees.
	Remarks    remark.List
	Used       request.OptionSet

	tallies    []tally.Tally
	quotesText bool // Whether the writer puts quotes around text that needs none.
}

// newText begins the layout of a file that is to be inspected.
func newText(source *store.Reader, f *datafile.File, req request.Request) *Text {
	f.Text = &datafile.TextLayout{Marks: []delimited.Mark{{Line: 1}}, Nulls: req.Null}
	return &Text{Reader: &textrows.Reader{Source: source, File: f}}
}

func (r *Text) names() []string { return r.File.Text.Names }

// FieldType is the type in which a field's values are carried.
func (r *Text) FieldType(f datafile.Field) arrow.DataType {
	switch t := r.TallyOf(f).Holds(); {
	case r.File.Format.IsJSON(), r.File.Format == datafile.Workbook && !arrays.IsJSON(t):
		return t
	default:
		return arrow.BinaryTypes.String
	}
}

// TallyOf returns what all the cells of a field hold.
func (r *Text) TallyOf(f datafile.Field) *tally.Tally {
	t := &r.tallies[f.Column]
	for _, name := range f.Path {
		t = t.Members[name]
	}
	return t
}

// NestedFields returns the fields of the JSON objects in some columns, each before its own.
func (r *Text) NestedFields(columns []datafile.Field) (nested []datafile.Field) {
	var addMembers func(parent datafile.Field)
	addMembers = func(parent datafile.Field) {
		for _, name := range r.TallyOf(parent).MemberNames {
			nested = append(nested, parent.Child(name))
			addMembers(parent.Child(name))
		}
	}
	for _, column := range columns {
		addMembers(column)
	}
	return nested
}
