package textrows

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// Row is a record of a text file or a workbook, valid until the next.
type Row struct {
	Start      delimited.Mark
	Cells      []cell.Cell // By position. Those past the end are null.
	Flaw       string      // Why its cells cannot be trusted.
	AfterBlank bool        // Whether blank rows were passed over to reach it.

	// The members of the last object that a field was looked up in.
	Object  *fastjson.Value
	members map[string]*fastjson.Value
}

// At returns the cell of a field. Nulls are their spellings.
func (r *Row) At(f datafile.Field, nulls []string) cell.Cell {
	if f.Column >= len(r.Cells) {
		return cell.Cell{}
	}
	c := r.Cells[f.Column]
	for _, name := range f.Path {
		if c.Kind != cell.Object {
			return cell.Cell{}
		}
		c = cell.OfMember(r.member(c.JSON, name), nulls)
	}
	return c
}

// member returns nil if the object has none of the name. Of equal names the last counts, as at the top.
func (r *Row) member(object *fastjson.Value, name string) (found *fastjson.Value) {
	const maxSearched = 32
	if object.GetObject().Len() <= maxSearched {
		object.GetObject().Visit(func(key []byte, v *fastjson.Value) {
			if string(key) == name {
				found = v
			}
		})
		return found
	}
	if r.Object != object {
		r.Object, r.members = object, map[string]*fastjson.Value{}
		object.GetObject().Visit(func(key []byte, v *fastjson.Value) { r.members[string(key)] = v })
	}
	return r.members[name]
}

// add appends a cell that is not JSON.
func (r *Row) add(c cell.Cell, nulls []string) {
	if c.IsSpelledAs(nulls) {
		c = cell.Cell{SpelledNull: true}
	} else if len(c.Text) == 0 {
		c = cell.Cell{}
	}
	r.Cells = append(r.Cells, c)
}

// A Next fills in the next row that is not blank, or fails with io.EOF.
type Next func(*Row) error

// MaxColumns is the most that a file may have.
const MaxColumns = 1 << 16

func csvRows(lines *delimited.Lines, layout *datafile.TextLayout) Next {
	records := delimited.Records{Dialect: layout.Dialect, Lines: lines}
	return func(r *Row) error {
		expected := lines.Next.Line
		cells, err := records.Read()
		r.Start, r.Cells, r.Flaw, r.AfterBlank = records.Start, r.Cells[:0], "", records.Start.Line > expected
		if width := len(layout.Names); len(cells) > width && delimited.Filled(cells[width:]) > 0 {
			r.Flaw = fmt.Sprintf("the row has %d cells, but the header has %d; a cell that holds the delimiter needs quotes", len(cells), width)
		}
		for i, c := range cells[:min(len(cells), len(layout.Names))] {
			missing := !c.Quoted && string(c.Text) == cell.RNull && slices.Contains(layout.BareNA, i)
			r.add(cell.Cell{Kind: cell.Text, Text: c.Text, Bare: !c.Quoted, Missing: missing}, layout.Nulls)
		}
		return err
	}
}

// nextLine passes over blank ones.
func nextLine(lines *delimited.Lines, r *Row) (line []byte, err error) {
	expected := lines.Next.Line
	for r.Cells, r.Flaw = r.Cells[:0], ""; err == nil && len(bytes.TrimSpace(line)) == 0; {
		r.Start = lines.Next
		line, err = lines.Read()
	}
	r.AfterBlank = r.Start.Line > expected
	return line, err
}

func plainRows(lines *delimited.Lines, layout *datafile.TextLayout) Next {
	return func(r *Row) error {
		line, err := nextLine(lines, r)
		r.add(cell.Cell{Kind: cell.Text, Text: line}, layout.Nulls)
		return err
	}
}

// TooManyColumns is the error for a line that goes past MaxColumns.
func TooManyColumns(line int64) error {
	return &delimited.SyntaxError{Line: line, Cause: fmt.Sprintf("there are more than the limit of %d columns", MaxColumns)}
}
