package census

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/textrows"
	"github.com/spjoin/spjoin/internal/input/xlsx"
	"github.com/spjoin/spjoin/internal/store"
)

// inspectWorkbook reads one sheet through, as inspectText does a text file. Its lines are the sheet's rows.
func inspectWorkbook(source *store.Reader, f *datafile.File, req request.Request, s request.Settings) (*Text, error) {
	r := newText(source, f, req)
	r.Used |= request.UsedSheet | request.UsedHeader
	if err := r.OpenWorkbook(); errors.Is(err, xlsx.ErrNotWorkbook) {
		return nil, fault.Invalidf("%s: this is a zip archive, such as .npz or .ods, and no Excel workbook; unpack it, or save it as .xlsx or CSV", f.Location)
	} else if err != nil {
		return nil, err
	}
	sheet, err := r.chooseSheet(req)
	if err != nil {
		return nil, err
	}
	f.Text.Sheet = sheet.Name
	if req.Afford != nil {
		if err := req.Afford(f.Location+" has a table of strings", r.Book.SharedBytes()); err != nil {
			return nil, err
		}
	}
	head, err := r.firstSheetRows(s.Hints.Line)
	if err != nil {
		return nil, err
	}
	s.Hints.Delimiter, s.Hints.Names = '\t', req.HeaderHints(head)
	if err := r.takeHeader(delimited.FindHeader(head, s.Hints), head, req, s.Hints); err != nil {
		return nil, err
	}
	for i, name := range f.Text.Names {
		if name == "" && i > 0 { // The first may be that of pandas' index.
			f.Text.Names[i] = textrows.ColumnLetters(i)
		}
	}
	if err := r.tally(req); err != nil {
		return nil, err
	}
	if r.Uncalculated > 0 {
		r.Remarks.Warn("%s: the results of %s are not stored, and are read as null; open the workbook in a spreadsheet program and save it",
			f.Location, remark.Counted(r.Uncalculated, "formula"))
	}
	r.Units[0].Bytes, r.Units[0].Held = sheet.Bytes/4+r.Book.SharedBytes(), r.Book.SharedBytes() // Most of a sheet is markup.
	return r, nil
}

// chooseSheet takes the one that was named, or else the only one with rows. No sheet has a colon in
// its name, so left:right can name one for each input.
func (r *Text) chooseSheet(req request.Request) (xlsx.Sheet, error) {
	wanted, _ := req.Side.Half(req.Sheet)
	var fitting []xlsx.Sheet
	for _, sheet := range r.Book.Sheets() {
		fits := delimited.SameName(sheet.Name, wanted)
		if wanted == "" {
			var err error
			if fits, err = r.Book.HasRows(sheet.Name); err != nil {
				return sheet, err
			}
		}
		if fits && sheet.Name == wanted {
			return sheet, nil
		} else if fits {
			fitting = append(fitting, sheet)
		}
	}
	switch all := r.Book.Sheets(); {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(fitting) > 1:
		return xlsx.Sheet{}, fault.Invalidf("%s: several sheets have rows; give {opt:sheet} one of: %s", r.File.Location, sheetNames(fitting))
	case wanted != "" || len(all) == 0:
		return xlsx.Sheet{}, fault.Invalidf("%s: no sheet %q for {opt:sheet}; the sheets are %s", r.File.Location, wanted, sheetNames(all))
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
func (r *Text) firstSheetRows(header int) (head []byte, err error) {
	rows, err := r.Book.Rows(r.File.Text.Sheet)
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
