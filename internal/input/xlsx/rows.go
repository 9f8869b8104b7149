package xlsx

import (
	"fmt"
	"io"
)

// Rows reads the rows of one sheet.
type Rows struct {
	workbook *Workbook
	xml      *scanner
	shared   *sharedStrings // If nil, as for HasRows, every shared string reads as empty text.
	err      error          // Once set, it is all that Read returns.

	number   int64 // Of the current row.
	numbered bool  // The file gave that number. Otherwise it is the one after the last row's.
	column   int   // Of the current cell, from 1.
	cells    []Cell
	text     []byte // Of the row's cells, end to end.
	stored   []byte // The value of the current cell, as the file has it.
}

// Read returns the next row that has a value, or else io.EOF. Rows are numbered as Excel shows them,
// from 1. The cells run from column A to the last that has a value, and are valid until the next call.
//
// The sheet's checksum is at its end, so the rows are known to be sound only once Read returns io.EOF.
func (r *Rows) Read() (number int64, cells []Cell, err error) {
	for r.err == nil {
		if !r.xml.child() {
			r.err = r.finish()
			break
		}
		r.readRow()
		if r.xml.err != nil {
			r.err = fmt.Errorf("row %d: %w", r.number, r.xml.err)
		} else if len(r.cells) > 0 {
			return r.number, r.cells, nil
		}
	}
	return 0, nil, r.err
}

// enterSheetData goes on to the element that holds the rows, or else leaves the worksheet.
func enterSheetData(s *scanner) bool {
	for s.child() {
		if string(s.name) == "sheetData" {
			return true
		}
		s.skip()
	}
	return false
}

// finish reads what follows the rows, and returns io.EOF if all is well.
func (r *Rows) finish() error {
	if enterSheetData(r.xml) {
		r.xml.unexpected()
	}
	if err := r.xml.finish(); err != nil {
		return err
	}
	return io.EOF
}

func (r *Rows) readRow() {
	s := r.xml
	if string(s.name) != "row" {
		s.unexpected()
	}
	r.number++
	r.numbered = false
	r.column = 0
	r.cells = r.cells[:0]
	r.text = r.text[:0]
	if len(s.attribute("r")) > 0 {
		r.setNumber(s.index("r"))
	}
	for s.child() {
		if string(s.name) != "c" {
			s.skipOnly("extLst")
			continue
		}
		r.place(s.attribute("r"))
		start := len(r.text)
		kind := r.readCell()
		if len(r.text) > maxRowBytes {
			s.fail(fmt.Errorf("a row has more than %d bytes", maxRowBytes))
		}
		if kind == Empty || s.err != nil {
			continue
		}
		for len(r.cells) < r.column-1 {
			r.cells = append(r.cells, Cell{})
		}
		// If text grows, earlier cells keep the old array, which still holds their bytes.
		r.cells = append(r.cells, Cell{Kind: kind, Text: r.text[start:len(r.text):len(r.text)]})
	}
}

// setNumber takes the row's number from the row or from one of its cells.
func (r *Rows) setNumber(number int64) {
	if number < r.number || r.numbered && number != r.number {
		r.xml.fail(fmt.Errorf("row %d is out of order", number))
		return
	}
	r.number = number
	r.numbered = true
}

// place moves to the cell with a reference such as B7, or to the next cell if there is none.
func (r *Rows) place(reference []byte) {
	column, digits := cutColumn(reference)
	number, numbered := parseIndex(digits)
	if len(reference) == 0 {
		column = r.column + 1
	}
	switch {
	case column > maxColumns:
		r.xml.fail(fmt.Errorf("a row has more than %d columns", maxColumns))
	case column == 0 || len(digits) > 0 && !numbered:
		r.xml.fail(fmt.Errorf("%.30q does not name a cell", reference))
	case column <= r.column:
		r.xml.fail(fmt.Errorf("cell %s is out of order", reference))
	case numbered:
		r.setNumber(number)
	}
	r.column = column
}

// letters is the base in which columns are named.
const letters = 26

// cutColumn reads the letters that a reference begins with, stopping once they pass maxColumns.
func cutColumn(reference []byte) (column int, rest []byte) {
	const lowerCaseBit = 'a' - 'A'
	for rest = reference; len(rest) > 0 && column <= maxColumns; rest = rest[1:] {
		letter := (rest[0] | lowerCaseBit) - 'a'
		if letter >= letters {
			break
		}
		column = column*letters + int(letter) + 1
	}
	return column, rest
}

// columnName undoes cutColumn.
func columnName(column int) string {
	if column == 0 {
		return ""
	}
	return columnName((column-1)/letters) + string(rune('A'+(column-1)%letters))
}
