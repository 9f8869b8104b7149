package input

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/delimited"
)

// cellKind is what a text file says a value is. In CSV and plain text all is text.
type cellKind uint8

const (
	nullCell cellKind = iota
	textCell
	numberCell
	flagCell
	listCell
	objectCell
)

// cell is one value of a text file.
type cell struct {
	kind cellKind
	text []byte // Unless it is JSON.
	json *fastjson.Value
}

func jsonCell(v *fastjson.Value) cell {
	kinds := [...]cellKind{
		fastjson.TypeString: textCell, fastjson.TypeNumber: numberCell, fastjson.TypeTrue: flagCell, fastjson.TypeFalse: flagCell,
		fastjson.TypeArray: listCell, fastjson.TypeObject: objectCell,
	}
	return cell{kind: kinds[v.Type()], json: v}
}

// spelled returns a value's text, which may lie in scratch.
func (c cell) spelled(scratch *[]byte) []byte {
	switch {
	case c.json == nil:
		return c.text
	case c.kind == textCell:
		return c.json.GetStringBytes()
	default:
		*scratch = c.json.MarshalTo((*scratch)[:0])
		return *scratch
	}
}

// row is a record of a text file, valid until the next.
type row struct {
	start delimited.Mark
	cells []cell // By position. Those past the end are null.
	flaw  string // Why its cells cannot be trusted.
}

func (r *row) at(position int) cell {
	if position < len(r.cells) {
		return r.cells[position]
	}
	return cell{}
}

// A rowReader fills in the next row that is not blank, or fails with io.EOF.
type rowReader func(*row) error

const mostColumns = 1 << 16

func csvRows(lines *delimited.Lines, layout *textLayout) rowReader {
	records := delimited.Records{Dialect: layout.Dialect, Lines: lines}
	return func(r *row) error {
		cells, err := records.Read()
		r.start, r.cells, r.flaw = records.Start, r.cells[:0], ""
		if width := len(layout.Names); len(cells) > width && delimited.Filled(cells[width:]) > 0 {
			r.flaw = fmt.Sprintf("the row has %d cells, but the header has %d; a cell that holds the delimiter needs quotes", len(cells), width)
		}
		for _, c := range cells[:min(len(cells), len(layout.Names))] {
			if r.cells = append(r.cells, cell{kind: textCell, text: c.Text}); len(c.Text) == 0 {
				r.cells[len(r.cells)-1].kind = nullCell
			}
		}
		return err
	}
}

// nextLine passes over blank ones.
func nextLine(lines *delimited.Lines, r *row) (line []byte, err error) {
	for r.cells, r.flaw = r.cells[:0], ""; err == nil && len(bytes.TrimSpace(line)) == 0; {
		r.start = lines.Next
		line, err = lines.Read()
	}
	return line, err
}

func plainRows(lines *delimited.Lines) rowReader {
	return func(r *row) error {
		line, err := nextLine(lines, r)
		r.cells = append(r.cells, cell{kind: textCell, text: line})
		return err
	}
}

// jsonRows adds to the layout's names those it has not seen. A line that is no object is the column "value".
func jsonRows(lines *delimited.Lines, layout *textLayout) rowReader {
	var parser fastjson.Parser
	positions := map[string]int{}
	for i, name := range layout.Names {
		positions[name] = i
	}
	set := func(r *row, name []byte, v *fastjson.Value) {
		at, known := positions[string(name)]
		if !known {
			at, positions[string(name)], layout.Names = len(layout.Names), len(layout.Names), append(slices.Clip(layout.Names), string(name))
		}
		for len(r.cells) <= at {
			r.cells = append(r.cells, cell{})
		}
		r.cells[at] = jsonCell(v)
	}
	return func(r *row) error {
		line, err := nextLine(lines, r)
		if err != nil {
			return err
		}
		if len(line) > 1<<20 && bytes.Count(line, []byte{','}) > 4*column.MostNumbers {
			return &delimited.SyntaxError{Line: r.start.Line, Cause: "it has more than the limit of a million values"}
		}
		switch v, err := parser.ParseBytes(line); {
		case err != nil && strings.Contains(err.Error(), "too big depth"):
			r.flaw = fmt.Sprintf("the line is nested deeper than the limit of %d", fastjson.MaxDepth)
		case err != nil:
			r.flaw = fmt.Sprintf("the line is not one JSON value: %.60q", line)
		case v.Type() == fastjson.TypeObject && v.GetObject().Len() <= mostColumns:
			v.GetObject().Visit(func(name []byte, v *fastjson.Value) { set(r, name, v) })
		case v.Type() == fastjson.TypeObject:
			return tooManyColumns(r.start.Line)
		default:
			set(r, []byte("value"), v)
		}
		if len(layout.Names) > mostColumns {
			return tooManyColumns(r.start.Line)
		}
		return nil
	}
}

func tooManyColumns(line int64) error {
	return &delimited.SyntaxError{Line: line, Cause: fmt.Sprintf("there are more than the limit of %d columns", mostColumns)}
}
