package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/xlsx"
	"github.com/spjoin/spjoin/internal/store"
)

// surveyWorkbook reads one sheet through, as surveyText does a text file. Its lines are the sheet's rows.
func surveyWorkbook(source *store.Reader, f *File, request Request, s settings) (*surveyed, error) {
	r := newText(source, f, request)
	r.used |= usedSheet | usedHeader
	if err := r.openWorkbook(); errors.Is(err, xlsx.ErrNotWorkbook) {
		return nil, fault.Invalidf("%s: this is a zip archive, such as .npz or .ods, and no Excel workbook; unpack it, or save it as .xlsx or CSV", f.Location)
	} else if err != nil {
		return nil, err
	}
	sheet, err := r.chooseSheet(request)
	if err != nil {
		return nil, err
	}
	f.Text.Sheet = sheet.Name
	if request.Afford != nil {
		if err := request.Afford(f.Location+" has a table of strings", r.book.SharedBytes()); err != nil {
			return nil, err
		}
	}
	head, err := r.firstSheetRows(s.hints.Line)
	if err != nil {
		return nil, err
	}
	s.hints.Delimiter, s.hints.Names = '\t', request.headerHints(head)
	if err := r.takeHeader(delimited.FindHeader(head, s.hints), head, request, s.hints); err != nil {
		return nil, err
	}
	for i, name := range f.Text.Names {
		if name == "" && i > 0 { // The first may be that of pandas' index.
			f.Text.Names[i] = columnLetters(i)
		}
	}
	if err := r.tally(request); err != nil {
		return nil, err
	}
	if r.uncalculated > 0 {
		r.remarks.warn("%s: the results of %s are not stored, and are read as null; open the workbook in a spreadsheet program and save it",
			f.Location, counted(r.uncalculated, "formula"))
	}
	r.counts[0].Bytes, r.counts[0].Held = sheet.Bytes/4+r.book.SharedBytes(), r.book.SharedBytes() // Most of a sheet is markup.
	return r, nil
}

func (r *rowSource) openWorkbook() (err error) {
	if r.book == nil {
		r.book, err = xlsx.Open(r.source, r.source.Size())
	}
	return err
}

// chooseSheet takes the one that was named, or else the only one with rows. No sheet has a colon in
// its name, so left:right can name one for each input.
func (r *surveyed) chooseSheet(request Request) (xlsx.Sheet, error) {
	wanted, _ := request.Side.half(request.Sheet)
	var fitting []xlsx.Sheet
	for _, sheet := range r.book.Sheets() {
		fits := delimited.SameName(sheet.Name, wanted)
		if wanted == "" {
			var err error
			if fits, err = r.book.HasRows(sheet.Name); err != nil {
				return sheet, err
			}
		}
		if fits && sheet.Name == wanted {
			return sheet, nil
		} else if fits {
			fitting = append(fitting, sheet)
		}
	}
	switch all := r.book.Sheets(); {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return xlsx.Sheet{}, fault.Invalidf("%s: several sheets have rows; give {opt:sheet} one of: %s", r.file.Location, sheetNames(fitting))
	case wanted != "" || len(all) == 0:
		return xlsx.Sheet{}, fault.Invalidf("%s: no sheet %q for {opt:sheet}; the sheets are %s", r.file.Location, wanted, sheetNames(all))
	default:
		return all[0], nil
	}
}

func sheetNames(sheets []xlsx.Sheet) string {
	var names []string
	for _, sheet := range sheets[:min(len(sheets), 40)] {
		names = append(names, fmt.Sprintf("%q", sheet.Name))
	}
	return strings.Join(names, ", ")
}

// firstSheetRows writes the first rows as lines with tabs between their cells, for the header to be found as in TSV.
func (r *surveyed) firstSheetRows(header int) (head []byte, err error) {
	rows, err := r.book.Rows(r.file.Text.Sheet)
	if err != nil {
		return nil, err
	}
	const maxRows, maxBytes, lastRow = 50, 4 << 20, 1 << 20
	flatten := strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", `"`, `""`)
	for line, taken := int64(1), 0; taken < maxRows && len(head) < maxBytes; taken++ {
		number, cells, err := rows.Read()
		if errors.Is(err, io.EOF) || number > lastRow {
			break
		} else if err != nil {
			return nil, err
		}
		head = append(head, bytes.Repeat([]byte{'\n'}, int(max(number-line, 0)))...)
		line = number
		if number < int64(header) {
			taken--
			continue
		}
		for _, c := range cells {
			head = fmt.Appendf(head, "\"%s\"\t", flatten.Replace(fmt.Sprintf("%.256s", c.Text)))
		}
		head = bytes.TrimSuffix(head, []byte{'\t'})
	}
	return head, nil
}

// columnLetters names a column from 0 as a spreadsheet does: A to Z, then AA.
func columnLetters(position int) string {
	if position < 26 {
		return string(rune('A' + position))
	}
	return columnLetters(position/26-1) + columnLetters(position%26)
}

// sheetRows adds a column to the layout for each cell beyond the header.
func (r *rowSource) sheetRows() (rowReader, error) {
	if err := r.openWorkbook(); err != nil {
		return nil, err
	}
	layout := r.file.Text
	rows, err := r.book.Rows(layout.Sheet)
	expected := layout.Body
	return func(next *row) error {
		number, cells, err := rows.Read()
		for err == nil && number < layout.Body {
			number, cells, err = rows.Read()
		}
		*next = row{start: delimited.Mark{Line: number}, cells: next.cells[:0], afterBlank: number > expected}
		expected = number + 1
		for i, c := range cells {
			if i == len(layout.Names) {
				name := columnLetters(i)
				if layout.Body <= 1 { // There is no header.
					name = strconv.Itoa(i + 1)
				}
				layout.Names = append(slices.Clip(layout.Names), name)
			}
			next.add(r.sheetCell(c), layout.Nulls)
		}
		return err
	}, err
}

func (r *rowSource) sheetCell(c xlsx.Cell) cell {
	switch c.Kind {
	case xlsx.Number:
		if len(c.Text) > 1 && c.Text[0] == '0' && c.Text[1] != '.' { // Its format pads it with zeros, as that of a postcode does.
			return cell{kind: textCell, text: c.Text}
		}
		return cell{kind: numberCell, text: c.Text}
	case xlsx.Bool:
		return cell{kind: flagCell, text: c.Text}
	case xlsx.Uncalculated:
		r.uncalculated++
		return cell{}
	default:
		return cell{kind: textCell, text: c.Text, missing: c.Kind == xlsx.Error}
	}
}
