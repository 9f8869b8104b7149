package census

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/input/tally"
	"github.com/spjoin/spjoin/internal/input/textrows"
)

// oddities are rows of a text file that a user may not expect, by their first lines.
type oddities struct {
	afterBlank, likeHeader, flawed, swallowing int64
	notJSON                                    error // Of the first line, if no line so far is JSON.
}

// tally reads all rows. It cuts the file into units, and sums up each column.
func (r *Text) tally(req request.Request) error {
	layout := r.File.Text
	layout.Marks, r.tallies, r.Units = layout.Marks[:1], []tally.Tally{}, []datafile.Unit{{}}
	next, err := r.Rows(0, 1)
	if err != nil {
		return err
	}
	rules := &tally.Rules{Shape: req.Shape, BareLists: r.File.Format == datafile.PlainText, Nulls: layout.Nulls}
	marks, splittable := layout.Marks, r.File.Splittable()
	var current textrows.Row
	var odd oddities
	const maxNotJSON = 100
	for err = next(&current); err == nil; err = next(&current) {
		if splittable && current.Start.Offset-marks[len(marks)-1].Offset >= datafile.UnitBytes {
			marks, r.Units = append(marks, current.Start), append(r.Units, datafile.Unit{Chained: !r.File.Seekable()})
		}
		unit := &r.Units[len(r.Units)-1]
		unit.Rows, unit.Bytes = unit.Rows+1, current.Start.Offset-marks[len(marks)-1].Offset
		r.growTallies(rules)
		for i, c := range current.Cells {
			r.tallies[i].Add(c)
		}
		r.notice(&current, &odd)
		if len(layout.Names) == 0 && unit.Rows > maxNotJSON {
			break
		}
	}
	if len(layout.Names) == 0 && odd.notJSON != nil {
		return odd.notJSON
	}
	if err := stream.IgnoreEOF(err); err != nil {
		return err
	}
	layout.Marks = marks
	r.useRestarts()
	if layout.Document == datafile.ObjectOfColumns {
		r.Units[0].Bytes *= int64(len(layout.ColumnStarts))
	}
	r.growTallies(rules)
	if rules.SawNull || slices.Contains(req.Null, "") {
		r.Used |= request.UsedNull
	}
	r.findBareNA(req)
	r.remarkOn(odd, req)
	return nil
}

// useRestarts lets reading begin at the first unit after each restart of a gzip file.
func (r *Text) useRestarts() {
	layout := r.File.Text
	if r.Gunzip == nil || len(layout.Marks) == 1 {
		return
	}
	layout.Restarts = r.Gunzip.Restarts
	for _, restart := range layout.Restarts {
		if unit := slices.IndexFunc(layout.Marks, func(m delimited.Mark) bool { return m.Offset >= restart.Text }); unit >= 0 {
			r.Units[unit].Chained = false
		}
	}
}

func (r *Text) growTallies(rules *tally.Rules) {
	for len(r.tallies) < len(r.names()) {
		r.tallies = append(r.tallies, tally.Tally{Rules: rules})
	}
}

func (r *Text) notice(current *textrows.Row, odd *oddities) {
	names, line := r.names(), current.Start.Line
	if len(names) == 0 && current.Flaw != "" && odd.notJSON == nil {
		odd.notJSON = fault.Invalidf("%s, line %d: %s; if the file is not JSON, see {opt:format}", r.File.Location, line, current.Flaw)
	}
	if r.File.Text.Delimiter == '\t' && odd.swallowing == 0 && slices.ContainsFunc(current.Cells, func(c cell.Cell) bool {
		return !c.Bare && bytes.IndexByte(c.Text, '\t') >= 0 && bytes.ContainsAny(c.Text, "\r\n")
	}) {
		odd.swallowing = line
	}
	if current.Flaw != "" {
		odd.flawed = cmp.Or(odd.flawed, line)
	}
	if current.AfterBlank && (len(r.Units) > 1 || r.Units[0].Rows > 1) {
		odd.afterBlank = cmp.Or(odd.afterBlank, line)
	}
	if r.HeaderLine > 0 && len(names) > 1 && slices.EqualFunc(current.Cells, names, func(c cell.Cell, name string) bool { return string(c.Text) == name }) {
		odd.likeHeader = cmp.Or(odd.likeHeader, line)
	}
	if r.File.Format == datafile.CSV || r.File.Format == datafile.TSV {
		r.quotesText = r.quotesText || slices.ContainsFunc(current.Cells, func(c cell.Cell) bool {
			return c.Kind == cell.Text && !c.Bare && !bytes.ContainsAny(c.Text, " ,;|#\t\r\n\"")
		})
	}
}

// findBareNA finds the columns that have an NA, in a file where that is the only word without quotes.
func (r *Text) findBareNA(req request.Request) {
	if !r.quotesText || len(req.Null) > 0 || slices.ContainsFunc(r.tallies, func(t tally.Tally) bool { return t.BareWords > 0 }) {
		return
	}
	for i, t := range r.tallies {
		if t.BareNAs > 0 {
			r.File.Text.BareNA = append(r.File.Text.BareNA, i)
		}
	}
}

func (r *Text) remarkOn(odd oddities, req request.Request) {
	if odd.afterBlank > 0 && req.ID == "" && !req.All && req.TestOf == nil {
		r.Remarks.Warn("%s: blank rows, such as the one before line %s, are not counted, so a row's number may not be what its line suggests; %s names rows by a column",
			r.File.Location, fmt.Sprint(odd.afterBlank), req.IDOption())
	}
	if odd.flawed > 0 && req.All {
		r.Remarks.Warn("%s: line %s cannot be read whole; if such rows are skipped as bad, the result has only what could be read of them", r.File.Location, fmt.Sprint(odd.flawed))
	}
	if odd.swallowing > 0 && req.Quotes == "" {
		r.Remarks.Warn("%s: the quoted cell in line %s has tabs and line ends, and may have swallowed rows; {opt:quotes=none} reads quotes as text, and {opt:quotes=double} confirms them",
			r.File.Location, fmt.Sprint(odd.swallowing))
	}
	if odd.likeHeader > 0 {
		r.Remarks.Warn("%s: line %s repeats the header and is read as a row; if files were put end to end, give their folder instead", r.File.Location, fmt.Sprint(odd.likeHeader))
	}
}
