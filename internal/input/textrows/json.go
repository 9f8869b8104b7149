package textrows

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
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
)

// objects turns JSON values into rows. It adds to the layout's names those it has not seen.
type objects struct {
	layout    *datafile.TextLayout
	positions map[string]int
	parser    fastjson.Parser
}

func newObjects(layout *datafile.TextLayout) *objects {
	layout.Names = slices.Clip(layout.Names) // Other tasks share them.
	o := &objects{layout: layout, positions: map[string]int{}}
	for i, name := range layout.Names {
		o.positions[name] = i
	}
	return o
}

func (o *objects) set(r *Row, name []byte, c cell.Cell) {
	at, known := o.positions[string(name)]
	if !known {
		at = len(o.layout.Names)
		o.positions[string(name)], o.layout.Names = at, append(o.layout.Names, string(name))
	}
	for len(r.Cells) <= at {
		r.Cells = append(r.Cells, cell.Cell{})
	}
	r.Cells[at] = c
}

// fill adds the members of an object to a row. A value that is no object is the column "value".
func (o *objects) fill(r *Row, text []byte) error {
	if len(text) > 1<<20 && bytes.Count(text, []byte{','}) > 4*column.MaxNumbers {
		return &delimited.SyntaxError{Line: r.Start.Line, Cause: "it has more than the limit of a million values"}
	}
	switch v, err := o.parser.ParseBytes(text); {
	case err != nil && strings.Contains(err.Error(), "too big depth"):
		r.Flaw = fmt.Sprintf("the row is nested deeper than the limit of %d", fastjson.MaxDepth)
	case err != nil:
		r.Flaw = fmt.Sprintf("the row is not one JSON value: %.60q", text)
	case v.Type() == fastjson.TypeObject && v.GetObject().Len() <= MaxColumns:
		v.GetObject().Visit(func(name []byte, v *fastjson.Value) { o.set(r, name, cell.OfMember(v, o.layout.Nulls)) })
	case v.Type() == fastjson.TypeObject:
		return TooManyColumns(r.Start.Line)
	default:
		o.set(r, []byte("value"), cell.OfMember(v, o.layout.Nulls))
	}
	if len(o.layout.Names) > MaxColumns {
		return TooManyColumns(r.Start.Line)
	}
	return nil
}

func jsonLineRows(lines *delimited.Lines, layout *datafile.TextLayout) Next {
	o := newObjects(layout)
	return func(r *Row) error {
		line, err := nextLine(lines, r)
		r.AfterBlank = false
		if err != nil { // No program takes a blank line for a row of JSON.
			return err
		}
		return o.fill(r, line)
	}
}

// LabelColumn holds the names of the rows of a document that has them, as pandas' index.
const LabelColumn = "index"

// documentRows reads the elements of an array, the members of an object, or values that follow each
// other. Unless it has the last of them, the stream ends after one.
func documentRows(s *jsonscan.Scanner, layout *datafile.TextLayout, last bool) Next {
	o, closing := newObjects(layout), map[datafile.DocumentKind]byte{datafile.ArrayOfRows: ']', datafile.ObjectOfRows: '}'}[layout.Document]
	var label []byte
	return func(r *Row) error {
		more, err := s.More(closing)
		switch {
		case errors.Is(err, io.EOF) && last && closing != 0:
			return s.Take(closing)
		case err != nil:
			return err
		case !more:
			return endOfRows(s, layout)
		}
		r.Start, r.Cells, r.Flaw = s.At, r.Cells[:0], ""
		if layout.Document == datafile.ObjectOfRows {
			name, err := s.Name()
			if err != nil {
				return err
			}
			label = append(label[:0], name...)
			o.set(r, []byte(LabelColumn), cell.Cell{Kind: cell.Text, Text: label, Typed: true})
		}
		text, err := s.Value()
		if err != nil {
			return err
		}
		return o.fill(r, text)
	}
}

// endOfRows is io.EOF, unless more follows an array that should be the whole file.
func endOfRows(s *jsonscan.Scanner, layout *datafile.TextLayout) error {
	if layout.Within != "" || layout.Document != datafile.ArrayOfRows {
		return io.EOF
	}
	if _, err := s.Peek(); err != nil {
		return err
	}
	return &delimited.SyntaxError{Line: s.At.Line, Cause: "more follows the array that the file begins with; jq -c '.[]' turns arrays into JSON Lines"}
}

// columnRows reads a document that has an object for each column, with a scanner in each.
func columnRows(scanners []*jsonscan.Scanner, layout *datafile.TextLayout) Next {
	o := newObjects(layout)
	var record, label []byte
	return func(r *Row) error {
		r.Start, r.Cells, r.Flaw, record = scanners[0].At, r.Cells[:0], "", append(record[:0], '[')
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
				return &delimited.SyntaxError{Line: r.Start.Line, Cause: "a row is longer than the limit of 64 MiB"}
			}
			record, label = append(append(record, value...), ','), append(label[:0], name...)
		}
		record[len(record)-1] = ']'
		values, err := o.parser.ParseBytes(record)
		if err != nil {
			r.Flaw = fmt.Sprintf("the row is not made of JSON values: %.60q", record)
			return nil //nolint:nilerr // It is a bad row.
		}
		for _, v := range values.GetArray() {
			r.Cells = append(r.Cells, cell.OfMember(v, layout.Nulls))
		}
		if !slices.Contains(layout.Names[:len(scanners)], LabelColumn) {
			o.set(r, []byte(LabelColumn), cell.Cell{Kind: cell.Text, Text: label, Typed: true})
		}
		return nil
	}
}
