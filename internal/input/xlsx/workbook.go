// Package xlsx reads the sheets of an Excel workbook (.xlsx or .xlsm) row by row, in bounded memory.
//
// A workbook is a zip archive of XML files, called parts (ECMA-376). One lists the sheets, one holds
// each sheet's cells, one the strings that those cells share, and one the styles, which alone tell a
// date from a number.
package xlsx

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"
	"sync"
)

// ErrNotWorkbook is the error for a zip archive of some other kind, such as .npz, .ods or .docx.
var ErrNotWorkbook = errors.New("the zip archive is not an Excel workbook")

// usualMainPart lists the sheets, unless a relationship names another part.
const usualMainPart = "xl/workbook.xml"

// Workbook is an open workbook. It is safe for concurrent use.
type Workbook struct {
	parts       archive
	sheets      []Sheet
	sheetParts  map[string]string // By the sheet's name.
	formats     []numberFormat    // By style.
	sharedBytes int64
	shared      func() (*sharedStrings, error)
	date1904    bool
	stale       bool // The writer asks for every formula to be calculated when the file is opened.
}

// Sheet describes a worksheet.
type Sheet struct {
	Name   string
	Hidden bool
	Bytes  int64 // Of its XML, uncompressed.
}

// Open reads the list of sheets and the styles, but neither cells nor shared strings.
func Open(r io.ReaderAt, size int64) (*Workbook, error) {
	parts, err := openArchive(r, size)
	if err != nil {
		return nil, err
	}
	main, err := findMainPart(parts)
	if err != nil {
		return nil, err
	}
	s, err := parts.scan(main, "workbook", maxSmallPartBytes)
	if errors.Is(err, errOtherRoot) {
		return nil, ErrNotWorkbook
	}
	if err != nil {
		return nil, err
	}
	related, err := parts.relationships(main)
	if err != nil {
		return nil, err
	}
	w := &Workbook{parts: parts, sheetParts: map[string]string{}}
	if err := w.readMainPart(s, related); err != nil {
		return nil, err
	}
	folder := path.Dir(main)
	w.formats, err = readStyles(parts, partOfKind(related, "styles", path.Join(folder, "styles.xml")))
	if err != nil {
		return nil, err
	}
	shared := partOfKind(related, "sharedStrings", path.Join(folder, "sharedStrings.xml"))
	w.sharedBytes = parts.size(shared)
	w.shared = sync.OnceValues(func() (*sharedStrings, error) { return readSharedStrings(parts, shared) })
	return w, nil
}

func findMainPart(parts archive) (string, error) {
	related, err := parts.relationships("")
	if err != nil {
		return "", err
	}
	main := partOfKind(related, "officeDocument", "")
	switch {
	case strings.EqualFold(path.Ext(main), ".bin"), main == "" && parts.has("xl/workbook.bin"):
		return "", errors.New("a binary workbook (.xlsb) cannot be read; save it as .xlsx")
	case main != "":
		return main, nil
	case parts.has(usualMainPart):
		return usualMainPart, nil
	default:
		return "", ErrNotWorkbook
	}
}

func (w *Workbook) readMainPart(s *scanner, related []relationship) error {
	byID := make(map[string]relationship, len(related))
	for _, r := range related {
		byID[r.id] = r
	}
	for s.child() {
		switch string(s.name) {
		case "sheets":
			for s.child() {
				w.addSheet(s, byID)
				s.skipOnly("sheet")
			}
		case "workbookPr":
			w.date1904 = s.flag("date1904")
			s.skip()
		case "calcPr":
			w.stale = s.flag("fullCalcOnLoad")
			s.skip()
		default:
			s.skip()
		}
	}
	return s.finish()
}

// addSheet lists the sheet whose element s has entered, if it is a worksheet.
func (w *Workbook) addSheet(s *scanner, byID map[string]relationship) {
	name := string(unescape(slices.Clone(s.attribute("name"))))
	state := string(s.attribute("state"))
	hidden := state == "hidden" || state == "veryHidden"
	id := s.relationshipID()
	r, related := byID[id]
	_, taken := w.sheetParts[name]
	switch {
	case id == "" && hidden: // A module of macros, left from the days when those were sheets.
	case related && r.kind != "worksheet": // A chart, a dialog or macros.
	case !related || !w.parts.has(r.part):
		s.fail(fmt.Errorf("sheet %q is missing from the archive", name))
	case taken:
		s.fail(fmt.Errorf("two sheets are named %q", name))
	default:
		w.sheetParts[name] = r.part
		w.sheets = append(w.sheets, Sheet{Name: name, Hidden: hidden, Bytes: w.parts.size(r.part)})
		s.limitEntries(len(w.sheets), "sheets")
	}
}

// Sheets returns the worksheets, in the order of their tabs.
func (w *Workbook) Sheets() []Sheet { return slices.Clone(w.sheets) }

// SharedBytes returns an upper bound on the memory that Rows holds for shared strings.
func (w *Workbook) SharedBytes() int64 { return w.sharedBytes }

// HasRows reports whether some cell of a sheet has a value. It reads only as far as the first such
// row, and does not load the shared strings.
func (w *Workbook) HasRows(sheet string) (bool, error) {
	rows, err := w.openSheet(sheet)
	if err != nil {
		return false, err
	}
	_, _, err = rows.Read()
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	return err == nil, err
}

// Rows begins to read a sheet. The first call loads the shared strings, which the Workbook keeps.
func (w *Workbook) Rows(sheet string) (*Rows, error) {
	rows, err := w.openSheet(sheet)
	if err != nil {
		return nil, err
	}
	rows.shared, err = w.shared()
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// openSheet returns rows that lack the shared strings.
func (w *Workbook) openSheet(sheet string) (*Rows, error) {
	part, ok := w.sheetParts[sheet]
	if !ok {
		return nil, fmt.Errorf("there is no sheet %q", sheet)
	}
	s, err := w.parts.scan(part, "worksheet", math.MaxInt64)
	if err != nil {
		return nil, err
	}
	if !enterSheetData(s) {
		s.fail(errors.New("the sheet has no <sheetData>"))
		return nil, s.err
	}
	return &Rows{workbook: w, xml: s}, nil
}
