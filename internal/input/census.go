package input

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
)

// oddities are rows of a text file that a user may not expect, by their first lines.
type oddities struct {
	afterBlank, likeHeader, flawed, swallowing int64
	notJSON                                    error // Of the first line, if no line so far is JSON.
}

// tally reads all rows. It cuts the file into units, and sums up each column.
func (r *surveyed) tally(request Request) error {
	layout := r.file.Text
	layout.Marks, r.tallies, r.counts = layout.Marks[:1], []tally{}, []Unit{{}}
	next, err := r.rows(0)
	if err != nil {
		return err
	}
	rules := &tallyRules{shape: request.Shape, bareLists: r.file.Format == plainText, nulls: layout.Nulls}
	marks, splittable := layout.Marks, r.file.splittable()
	var current row
	var odd oddities
	const maxNotJSON = 100
	for err = next(&current); err == nil; err = next(&current) {
		if splittable && current.start.Offset-marks[len(marks)-1].Offset >= unitBytes {
			marks, r.counts = append(marks, current.start), append(r.counts, Unit{})
		}
		unit := &r.counts[len(r.counts)-1]
		unit.Rows, unit.Bytes = unit.Rows+1, current.start.Offset-marks[len(marks)-1].Offset
		r.growTallies(rules)
		for i, c := range current.cells {
			r.tallies[i].add(c)
		}
		r.notice(&current, &odd)
		if len(layout.Names) == 0 && unit.Rows > maxNotJSON {
			break
		}
	}
	if len(layout.Names) == 0 && odd.notJSON != nil {
		return odd.notJSON
	}
	if err := ignoreEOF(err); err != nil {
		return err
	}
	layout.Marks = marks
	if layout.Document == objectOfColumns {
		r.counts[0].Bytes *= int64(len(layout.ColumnStarts))
	}
	r.growTallies(rules)
	if rules.sawNull || slices.Contains(request.Null, "") {
		r.used |= usedNull
	}
	r.findBareNA(request)
	r.remarkOn(odd, request)
	return nil
}

func (r *surveyed) growTallies(rules *tallyRules) {
	for len(r.tallies) < len(r.names()) {
		r.tallies = append(r.tallies, tally{rules: rules})
	}
}

func (r *surveyed) notice(current *row, odd *oddities) {
	names, line := r.names(), current.start.Line
	if len(names) == 0 && current.flaw != "" && odd.notJSON == nil {
		odd.notJSON = fault.Invalidf("%s, line %d: %s; if the file is not JSON, see {opt:format}", r.file.Location, line, current.flaw)
	}
	if r.file.Text.Delimiter == '\t' && odd.swallowing == 0 && slices.ContainsFunc(current.cells, func(c cell) bool {
		return !c.bare && bytes.IndexByte(c.text, '\t') >= 0 && bytes.ContainsAny(c.text, "\r\n")
	}) {
		odd.swallowing = line
	}
	if current.flaw != "" {
		odd.flawed = cmp.Or(odd.flawed, line)
	}
	if current.afterBlank && (len(r.counts) > 1 || r.counts[0].Rows > 1) {
		odd.afterBlank = cmp.Or(odd.afterBlank, line)
	}
	if r.headerLine > 0 && len(names) > 1 && slices.EqualFunc(current.cells, names, func(c cell, name string) bool { return string(c.text) == name }) {
		odd.likeHeader = cmp.Or(odd.likeHeader, line)
	}
	if r.file.Format == csvFormat || r.file.Format == tsvFormat {
		r.quotesText = r.quotesText || slices.ContainsFunc(current.cells, func(c cell) bool {
			return c.kind == textCell && !c.bare && !bytes.ContainsAny(c.text, " ,;|#\t\r\n\"")
		})
	}
}

// findBareNA finds the columns that have an NA, in a file where that is the only word without quotes.
func (r *surveyed) findBareNA(request Request) {
	if !r.quotesText || len(request.Null) > 0 || slices.ContainsFunc(r.tallies, func(t tally) bool { return t.bareWords > 0 }) {
		return
	}
	for i, t := range r.tallies {
		if t.bareNAs > 0 {
			r.file.Text.BareNA = append(r.file.Text.BareNA, i)
		}
	}
}

func (r *surveyed) remarkOn(odd oddities, request Request) {
	if odd.afterBlank > 0 && request.ID == "" && !request.All {
		r.remarks.warn("%s: blank rows, such as the one before line %s, are not counted, so a row's number may not be what its line suggests; %s names rows by a column",
			r.file.Location, fmt.Sprint(odd.afterBlank), request.idOption())
	}
	if odd.flawed > 0 && request.All {
		r.remarks.warn("%s: line %s cannot be read whole; if such rows are skipped as bad, the result has only what could be read of them", r.file.Location, fmt.Sprint(odd.flawed))
	}
	if odd.swallowing > 0 && request.Quotes == "" {
		r.remarks.warn("%s: the quoted cell in line %s has tabs and line ends, and may have swallowed rows; {opt:quotes=none} reads quotes as text, and {opt:quotes=double} confirms them",
			r.file.Location, fmt.Sprint(odd.swallowing))
	}
	if odd.likeHeader > 0 {
		r.remarks.warn("%s: line %s repeats the header and is read as a row; if files were put end to end, give their folder instead", r.file.Location, fmt.Sprint(odd.likeHeader))
	}
}
