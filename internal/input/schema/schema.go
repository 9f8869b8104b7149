// Package schema finds the column or nested field of one file that a name means.
package schema

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// NamesOf returns the names of fields.
func NamesOf(fields []datafile.Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Schema finds one file's fields by their names.
type Schema struct {
	Location string
	Columns  []datafile.Field
	Exact    map[string][]datafile.Field // The columns, by name.

	file         *datafile.File
	names        []string
	findNested   func(columns []datafile.Field) []datafile.Field
	nested       []datafile.Field // Once asked for.
	nestedKnown  bool
	nestedByName map[string][]datafile.Field
}

// TypedColumns are those of a file that tells their types itself.
type TypedColumns interface {
	Names() []string
	TypeOf(column int) (arrow.DataType, error)
}

// OfTyped returns the schema of a file of a binary format.
func OfTyped(f *datafile.File, types TypedColumns) *Schema {
	return newSchema(f, types.Names(), func(columns []datafile.Field) (nested []datafile.Field) {
		for _, column := range columns {
			if t, err := types.TypeOf(column.Column); err == nil {
				nested = AppendStructFields(nested, column, t)
			}
		}
		return nested
	})
}

// OfText returns the schema of a text file or a workbook. Nested lists the fields within its columns.
func OfText(f *datafile.File, nested func(columns []datafile.Field) []datafile.Field) *Schema {
	return newSchema(f, f.Text.Names, nested)
}

func newSchema(f *datafile.File, names []string, nested func([]datafile.Field) []datafile.Field) *Schema {
	s := &Schema{Location: f.Location, Exact: map[string][]datafile.Field{}, file: f, names: names, findNested: nested}
	for i, name := range names {
		s.Columns = append(s.Columns, datafile.Field{Name: name, Column: i})
		s.Exact[name] = append(s.Exact[name], s.Columns[i])
	}
	return s
}

// Names returns those of the columns.
func (s *Schema) Names() []string { return s.names }

// NestedFields lists the fields of structs and objects, each before its own.
func (s *Schema) NestedFields() []datafile.Field {
	if !s.nestedKnown {
		s.nested, s.nestedKnown = s.findNested(s.Columns), true
	}
	return s.nested
}

// AppendStructFields appends all fields within a parent of the given type, each before its own.
func AppendStructFields(fields []datafile.Field, parent datafile.Field, t arrow.DataType) []datafile.Field {
	if structType, ok := arrays.Plain(t).(*arrow.StructType); ok {
		for _, f := range structType.Fields() {
			child := parent.Child(f.Name)
			fields = append(fields, child)
			if len(structType.FieldIndices(f.Name)) == 1 { // No path leads into one of two that have a name.
				fields = AppendStructFields(fields, child, f.Type)
			}
		}
	}
	return fields
}

// ParentOf returns the struct or object that a nested field is in.
func (s *Schema) ParentOf(f datafile.Field) datafile.Field {
	parent := s.Columns[f.Column]
	for _, name := range f.Path[:len(f.Path)-1] {
		parent = parent.Child(name)
	}
	return parent
}

// Named returns the fields that have exactly a name, or if none does, those that differ from it only
// in case or spacing.
func Named(fields []datafile.Field, name string) []datafile.Field {
	exact := func(f datafile.Field) bool { return f.Name == name }
	if slices.ContainsFunc(fields, exact) {
		return Filter(fields, exact)
	}
	return Filter(fields, func(f datafile.Field) bool { return delimited.SameName(f.Name, name) })
}

// Filter returns the fields to keep, in a new slice.
func Filter(fields []datafile.Field, keep func(datafile.Field) bool) (kept []datafile.Field) {
	for _, f := range fields {
		if keep(f) {
			kept = append(kept, f)
		}
	}
	return kept
}

// Find returns the fields that a name could mean. A column that has the name wins over a nested field.
func (s *Schema) Find(name string) []datafile.Field {
	// The properties of GeoJSON features are the columns of the table that was saved.
	property := func() []datafile.Field { return Named(s.NestedFields(), "properties."+name) }
	if s.file.Text != nil && s.file.Text.Features && name != "geometry" {
		if found := property(); len(found) > 0 {
			return found
		}
	}
	if found := s.Exact[name]; len(found) > 0 {
		return found
	}
	if found := s.exactlyNested(name); len(found) > 0 {
		return found
	}
	found := Named(s.Columns, name)
	if len(found) == 0 && strings.Contains(name, ".") {
		found = Named(s.NestedFields(), name)
	}
	if len(found) == 0 && s.Exact["properties"] != nil && s.Exact["geometry"] != nil {
		found = property()
	}
	return found
}

// exactlyNested spares a search for each of thousands of fields in a range.
func (s *Schema) exactlyNested(name string) []datafile.Field {
	if s.nestedByName == nil && strings.Contains(name, ".") {
		s.nestedByName = map[string][]datafile.Field{}
		for _, f := range s.NestedFields() {
			s.nestedByName[f.Name] = append(s.nestedByName[f.Name], f)
		}
	}
	return s.nestedByName[name]
}

// Has reports whether a name means any field.
func (s *Schema) Has(name string) bool { return len(s.Find(name)) > 0 }

// LookUp returns the one field that a name means. Mark names the option that gave it.
func (s *Schema) LookUp(name, mark string) (datafile.Field, error) {
	switch found := s.Find(name); len(found) {
	case 0:
		return datafile.Field{}, fault.Invalidf("%s: no column %q for %s; the columns are %s%s", s.Location, name, mark, s.ListFields(), s.ReadingAdvice())
	case 1:
		return found[0], nil
	default:
		return datafile.Field{}, fault.Invalidf("%s: more than one column is named %q", s.Location, name)
	}
}

// ListFields spells the names of all fields for a message.
func (s *Schema) ListFields() string {
	return colname.List(NamesOf(slices.Concat(s.Columns, s.NestedFields())))
}

// ReadingAdvice names the flags that could give a text file other columns.
func (s *Schema) ReadingAdvice() string {
	switch {
	case s.file.Text == nil || s.file.Format.IsJSON():
		return ""
	case s.file.Format == datafile.Workbook:
		return fmt.Sprintf(" (in sheet %q; if that is wrong, see {opt:sheet} and {opt:header})", s.file.Text.Sheet)
	case !utf8.ValidString(strings.Join(s.Names(), "")):
		return " (" + datafile.NotUTF8 + ")"
	default:
		return fmt.Sprintf(" (read as %s; if that is wrong, see {opt:format}, {opt:delimiter} and {opt:header})", s.file.Format)
	}
}
