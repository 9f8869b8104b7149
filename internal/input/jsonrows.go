package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
)

// objects turns JSON values into rows. It adds to the layout's names those it has not seen.
type objects struct {
	layout    *textLayout
	positions map[string]int
	parser    fastjson.Parser
}

func newObjects(layout *textLayout) *objects {
	layout.Names = slices.Clip(layout.Names) // Other tasks share them.
	o := &objects{layout: layout, positions: map[string]int{}}
	for i, name := range layout.Names {
		o.positions[name] = i
	}
	return o
}

func (o *objects) set(r *row, name []byte, c cell) {
	at, known := o.positions[string(name)]
	if !known {
		at = len(o.layout.Names)
		o.positions[string(name)], o.layout.Names = at, append(o.layout.Names, string(name))
	}
	for len(r.cells) <= at {
		r.cells = append(r.cells, cell{})
	}
	r.cells[at] = c
}

// fill adds the members of an object to a row. A value that is no object is the column "value".
func (o *objects) fill(r *row, text []byte) error {
	if len(text) > 1<<20 && bytes.Count(text, []byte{','}) > 4*column.MaxNumbers {
		return &delimited.SyntaxError{Line: r.start.Line, Cause: "it has more than the limit of a million values"}
	}
	switch v, err := o.parser.ParseBytes(text); {
	case err != nil && strings.Contains(err.Error(), "too big depth"):
		r.flaw = fmt.Sprintf("the row is nested deeper than the limit of %d", fastjson.MaxDepth)
	case err != nil:
		r.flaw = fmt.Sprintf("the row is not one JSON value: %.60q", text)
	case v.Type() == fastjson.TypeObject && v.GetObject().Len() <= maxColumns:
		v.GetObject().Visit(func(name []byte, v *fastjson.Value) { o.set(r, name, memberCell(v, o.layout.Nulls)) })
	case v.Type() == fastjson.TypeObject:
		return tooManyColumns(r.start.Line)
	default:
		o.set(r, []byte("value"), memberCell(v, o.layout.Nulls))
	}
	if len(o.layout.Names) > maxColumns {
		return tooManyColumns(r.start.Line)
	}
	return nil
}

func jsonLineRows(lines *delimited.Lines, layout *textLayout) rowReader {
	o := newObjects(layout)
	return func(r *row) error {
		line, err := nextLine(lines, r)
		r.afterBlank = false
		if err != nil { // No program takes a blank line for a row of JSON.
			return err
		}
		return o.fill(r, line)
	}
}

// labelColumn holds the names of the rows of a document that has them, as pandas' index.
const labelColumn = "index"

// documentRows reads the elements of an array, the members of an object, or values that follow each
// other. Unless it has the last of them, the stream ends after one.
func documentRows(s *jsonscan.Scanner, layout *textLayout, last bool) rowReader {
	o, closing := newObjects(layout), map[documentKind]byte{arrayOfRows: ']', objectOfRows: '}'}[layout.Document]
	var label []byte
	return func(r *row) error {
		more, err := s.More(closing)
		switch {
		case errors.Is(err, io.EOF) && last && closing != 0:
			return s.Take(closing)
		case err != nil:
			return err
		case !more:
			return endOfRows(s, layout)
		}
		r.start, r.cells, r.flaw = s.At, r.cells[:0], ""
		if layout.Document == objectOfRows {
			name, err := s.Name()
			if err != nil {
				return err
			}
			label = append(label[:0], name...)
			o.set(r, []byte(labelColumn), cell{kind: textCell, text: label, typed: true})
		}
		text, err := s.Value()
		if err != nil {
			return err
		}
		return o.fill(r, text)
	}
}

// endOfRows is io.EOF, unless more follows an array that should be the whole file.
func endOfRows(s *jsonscan.Scanner, layout *textLayout) error {
	if layout.Within != "" || layout.Document != arrayOfRows {
		return io.EOF
	}
	if _, err := s.Peek(); err != nil {
		return err
	}
	return &delimited.SyntaxError{Line: s.At.Line, Cause: "more follows the array that the file begins with; jq -c '.[]' turns arrays into JSON Lines"}
}

// columnRows reads a document that has an object for each column, with a scanner in each.
func columnRows(scanners []*jsonscan.Scanner, layout *textLayout) rowReader {
	o := newObjects(layout)
	var record, label []byte
	return func(r *row) error {
		r.start, r.cells, r.flaw, record = scanners[0].At, r.cells[:0], "", append(record[:0], '[')
		for _, s := range scanners {
			if more, err := s.More('}'); !more {
				return cmp.Or(err, io.EOF)
			}
			name, err := s.Name()
			if err != nil {
				return err
			}
			value, err := s.Value()
			if err != nil {
				return err
			}
			if len(record)+len(value) > delimited.LongestRecord {
				return &delimited.SyntaxError{Line: r.start.Line, Cause: "a row is longer than the limit of 64 MiB"}
			}
			record, label = append(append(record, value...), ','), append(label[:0], name...)
		}
		record[len(record)-1] = ']'
		values, err := o.parser.ParseBytes(record)
		if err != nil {
			r.flaw = fmt.Sprintf("the row is not made of JSON values: %.60q", record)
			return nil //nolint:nilerr // It is a bad row.
		}
		for _, v := range values.GetArray() {
			r.cells = append(r.cells, memberCell(v, layout.Nulls))
		}
		if !slices.Contains(layout.Names[:len(scanners)], labelColumn) {
			o.set(r, []byte(labelColumn), cell{kind: textCell, text: label, typed: true})
		}
		return nil
	}
}
