package input

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// row is a record of a text file or a workbook, valid until the next.
type row struct {
	start      delimited.Mark
	cells      []cell // By position. Those past the end are null.
	flaw       string // Why its cells cannot be trusted.
	afterBlank bool   // Whether blank rows were passed over to reach it.

	// The members of the last object that a field was looked up in.
	object  *fastjson.Value
	members map[string]*fastjson.Value
}

// at returns the cell of a field. Nulls are their spellings.
func (r *row) at(f field, nulls []string) cell {
	if f.Column >= len(r.cells) {
		return cell{}
	}
	c := r.cells[f.Column]
	for _, name := range f.Path {
		if c.kind != objectCell {
			return cell{}
		}
		c = memberCell(r.member(c.json, name), nulls)
	}
	return c
}

// member returns nil if the object has none of the name. Of equal names the last counts, as at the top.
func (r *row) member(object *fastjson.Value, name string) (found *fastjson.Value) {
	const maxSearched = 32
	if object.GetObject().Len() <= maxSearched {
		object.GetObject().Visit(func(key []byte, v *fastjson.Value) {
			if string(key) == name {
				found = v
			}
		})
		return found
	}
	if r.object != object {
		r.object, r.members = object, map[string]*fastjson.Value{}
		object.GetObject().Visit(func(key []byte, v *fastjson.Value) { r.members[string(key)] = v })
	}
	return r.members[name]
}

// add appends a cell that is not JSON.
func (r *row) add(c cell, nulls []string) {
	if c.isSpelledAs(nulls) {
		c = cell{spelledNull: true}
	} else if len(c.text) == 0 {
		c = cell{}
	}
	r.cells = append(r.cells, c)
}

// A rowReader fills in the next row that is not blank, or fails with io.EOF.
type rowReader func(*row) error

const maxColumns = 1 << 16

// rNull is how R writes a missing value. It puts all text in quotes, and this not.
const rNull = "NA"

func csvRows(lines *delimited.Lines, layout *textLayout) rowReader {
	records := delimited.Records{Dialect: layout.Dialect, Lines: lines}
	return func(r *row) error {
		expected := lines.Next.Line
		cells, err := records.Read()
		r.start, r.cells, r.flaw, r.afterBlank = records.Start, r.cells[:0], "", records.Start.Line > expected
		if width := len(layout.Names); len(cells) > width && delimited.Filled(cells[width:]) > 0 {
			r.flaw = fmt.Sprintf("the row has %d cells, but the header has %d; a cell that holds the delimiter needs quotes", len(cells), width)
		}
		for i, c := range cells[:min(len(cells), len(layout.Names))] {
			missing := !c.Quoted && string(c.Text) == rNull && slices.Contains(layout.BareNA, i)
			r.add(cell{kind: textCell, text: c.Text, bare: !c.Quoted, missing: missing}, layout.Nulls)
		}
		return err
	}
}

// nextLine passes over blank ones.
func nextLine(lines *delimited.Lines, r *row) (line []byte, err error) {
	expected := lines.Next.Line
	for r.cells, r.flaw = r.cells[:0], ""; err == nil && len(bytes.TrimSpace(line)) == 0; {
		r.start = lines.Next
		line, err = lines.Read()
	}
	r.afterBlank = r.start.Line > expected
	return line, err
}

func plainRows(lines *delimited.Lines, layout *textLayout) rowReader {
	return func(r *row) error {
		line, err := nextLine(lines, r)
		r.add(cell{kind: textCell, text: line}, layout.Nulls)
		return err
	}
}

func tooManyColumns(line int64) error {
	return &delimited.SyntaxError{Line: line, Cause: fmt.Sprintf("there are more than the limit of %d columns", maxColumns)}
}
