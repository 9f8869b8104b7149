package input

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// field is a column of a file, or a field of a struct or JSON object within one.
type field struct {
	Name   string   // With dots between the levels.
	Column int      // The position of the column that it is, or is in.
	Path   []string // The names from that column down.
}

func (f field) child(name string) field {
	return field{Name: f.Name + "." + name, Column: f.Column, Path: append(slices.Clip(f.Path), name)}
}

func (f field) isChildOf(parent field) bool {
	return f.Column == parent.Column && len(f.Path) == len(parent.Path)+1 && slices.Equal(f.Path[:len(parent.Path)], parent.Path)
}

// lastName is the field's own, without those of its parents.
func (f field) lastName() string {
	if len(f.Path) == 0 {
		return f.Name
	}
	return f.Path[len(f.Path)-1]
}

func namesOf(fields []field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// schema finds one file's fields by their names.
type schema struct {
	location string
	columns  []field
	exact    map[string][]field // The columns, by name.

	described    *File
	columnNames  []string
	findNested   func(columns []field) []field
	nested       []field // Once asked for.
	nestedKnown  bool
	nestedByName map[string][]field
}

// typedColumns are those of a file that tells their types itself.
type typedColumns interface {
	names() []string
	typeOf(column int) (arrow.DataType, error)
}

// OfTyped returns the schema of a file of a binary format.
func OfTyped(f *File, types typedColumns) *schema {
	return newSchema(f, types.names(), func(columns []field) (nested []field) {
		for _, column := range columns {
			if t, err := types.typeOf(column.Column); err == nil {
				nested = appendStructFields(nested, column, t)
			}
		}
		return nested
	})
}

// OfText returns the schema of a text file or a workbook. Nested lists the fields within its columns.
func OfText(f *File, nested func(columns []field) []field) *schema {
	return newSchema(f, f.Text.Names, nested)
}

func newSchema(f *File, names []string, nested func([]field) []field) *schema {
	s := &schema{location: f.Location, exact: map[string][]field{}, described: f, columnNames: names, findNested: nested}
	for i, name := range names {
		s.columns = append(s.columns, field{Name: name, Column: i})
		s.exact[name] = append(s.exact[name], s.columns[i])
	}
	return s
}

// names returns those of the columns.
func (s *schema) names() []string { return s.columnNames }

// nestedFields lists the fields of structs and objects, each before its own.
func (s *schema) nestedFields() []field {
	if !s.nestedKnown {
		s.nested, s.nestedKnown = s.findNested(s.columns), true
	}
	return s.nested
}

func appendStructFields(fields []field, parent field, t arrow.DataType) []field {
	if structType, ok := arrays.Plain(t).(*arrow.StructType); ok {
		for _, f := range structType.Fields() {
			child := parent.child(f.Name)
			fields = append(fields, child)
			if len(structType.FieldIndices(f.Name)) == 1 { // No path leads into one of two that have a name.
				fields = appendStructFields(fields, child, f.Type)
			}
		}
	}
	return fields
}

// parentOf returns the struct or object that a nested field is in.
func (s *schema) parentOf(f field) field {
	parent := s.columns[f.Column]
	for _, name := range f.Path[:len(f.Path)-1] {
		parent = parent.child(name)
	}
	return parent
}

// named returns the fields that have exactly a name, or if none does, those that differ from it only
// in case or spacing.
func named(fields []field, name string) []field {
	exact := func(f field) bool { return f.Name == name }
	if slices.ContainsFunc(fields, exact) {
		return filter(fields, exact)
	}
	return filter(fields, func(f field) bool { return delimited.SameName(f.Name, name) })
}

func filter(fields []field, keep func(field) bool) (kept []field) {
	for _, f := range fields {
		if keep(f) {
			kept = append(kept, f)
		}
	}
	return kept
}

// find returns the fields that a name could mean. A column that has the name wins over a nested field.
func (s *schema) find(name string) []field {
	// The properties of GeoJSON features are the columns of the table that was saved.
	property := func() []field { return named(s.nestedFields(), "properties."+name) }
	if s.described.Text != nil && s.described.Text.Features && name != "geometry" {
		if found := property(); len(found) > 0 {
			return found
		}
	}
	if found := s.exact[name]; len(found) > 0 {
		return found
	}
	if found := s.exactlyNested(name); len(found) > 0 {
		return found
	}
	found := named(s.columns, name)
	if len(found) == 0 && strings.Contains(name, ".") {
		found = named(s.nestedFields(), name)
	}
	if len(found) == 0 && s.exact["properties"] != nil && s.exact["geometry"] != nil {
		found = property()
	}
	return found
}

// exactlyNested spares a search for each of thousands of fields in a range.
func (s *schema) exactlyNested(name string) []field {
	if s.nestedByName == nil && strings.Contains(name, ".") {
		s.nestedByName = map[string][]field{}
		for _, f := range s.nestedFields() {
			s.nestedByName[f.Name] = append(s.nestedByName[f.Name], f)
		}
	}
	return s.nestedByName[name]
}

func (s *schema) has(name string) bool { return len(s.find(name)) > 0 }

// lookUp returns the one field that a name means. Mark names the option that gave it.
func (s *schema) lookUp(name, mark string) (field, error) {
	switch found := s.find(name); len(found) {
	case 0:
		return field{}, fault.Invalidf("%s: no column %q for %s; the columns are %s%s", s.location, name, mark, s.listFields(), s.readingAdvice())
	case 1:
		return found[0], nil
	default:
		return field{}, fault.Invalidf("%s: more than one column is named %q", s.location, name)
	}
}

func (s *schema) listFields() string {
	return ListNames(namesOf(slices.Concat(s.columns, s.nestedFields())))
}

// readingAdvice names the flags that could give a text file other columns.
func (s *schema) readingAdvice() string {
	switch {
	case s.described.Text == nil || s.described.Format.isJSON():
		return ""
	case s.described.Format == workbook:
		return fmt.Sprintf(" (in sheet %q; if that is wrong, see {opt:sheet} and {opt:header})", s.described.Text.Sheet)
	case !utf8.ValidString(strings.Join(s.names(), "")):
		return " (" + notUTF8 + ")"
	default:
		return fmt.Sprintf(" (read as %s; if that is wrong, see {opt:format}, {opt:delimiter} and {opt:header})", s.described.Format)
	}
}
