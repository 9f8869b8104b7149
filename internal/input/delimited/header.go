package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// NoHeader is the header line of a file that has none. Its columns are named 1, 2 and so on.
const NoHeader = -1

// Hints are what a user said about a file.
type Hints struct {
	Delimiter byte     // 0 to find it.
	Line      int      // Of the header; 0 to find it.
	Names     []string // That the header should have.
}

// Header is how a file begins.
type Header struct {
	Dialect
	Names  []string
	Line   int64 // 0 if there is none.
	Titled bool  // Whether lines above it were passed over.
	Named  bool  // Whether it has the names that were hinted.
	Quoted bool  // Whether all its names are in quotes.
	Body   int64 // The first line after it.

	agreement float64 // The share of the records below that have its width.
}

// Plain reports whether the file is a table beyond doubt: several columns, the same in every record,
// under a first line of short names.
func (h Header) Plain() bool {
	return len(h.Names) > 1 && !h.Titled && !h.Padded && h.agreement > 0.999 &&
		!slices.ContainsFunc(h.Names, func(name string) bool { return strings.Count(name, " ") > 1 })
}

// SameName reports whether two names of columns differ only in case, spacing or Unicode form.
func SameName(a, b string) bool {
	tidy := func(s string) string { return norm.NFC.String(strings.Join(strings.Fields(s), " ")) }
	return strings.EqualFold(tidy(a), tidy(b))
}

type record struct {
	cells      []Cell
	line, next int64
}

// FindHeader works out the delimiter and the header from the first lines of a file.
func FindHeader(head []byte, hints Hints) Header {
	delimiters, first := []byte("\t;|,"), int64(1)
	if declared := regexp.MustCompile(`^(?:\x{feff})?"?sep=(.)"?[\r\n]`).FindSubmatch(head); declared != nil { // Excel's own line.
		delimiters, first = declared[1][:1], 2
	}
	if hints.Delimiter != 0 {
		delimiters = []byte{hints.Delimiter}
	}
	best := try(head, first, 0, hints)
	for _, delimiter := range delimiters {
		if h := try(head, first, delimiter, hints); len(delimiters) == 1 || len(h.Names) > 1 && h.beats(best) {
			best = h
		}
	}
	return best
}

func (h Header) beats(other Header) bool {
	switch {
	case h.Named != other.Named:
		return h.Named
	case other.Delimiter == 0:
		return h.Line <= other.Line || h.agreement > 0.5
	case (h.agreement > 0.5) != (other.agreement > 0.5):
		return h.agreement > 0.5
	default:
		return cmp.Or(cmp.Compare(other.Line, h.Line), cmp.Compare(h.agreement, other.agreement), len(h.Names)-len(other.Names)) > 0
	}
}

func firstRecords(head []byte, first int64, d Dialect) (records []record) {
	r := Records{Dialect: d, Lines: NewLines(bytes.NewReader(head), Mark{Line: 1}, 4096)}
	for len(records) < 50 {
		cells, err := r.Read()
		if _, flawed := errors.AsType[*SyntaxError](err); err != nil && !flawed {
			break
		}
		if err == nil && r.Start.Line >= first {
			own := slices.Clone(cells)
			for i := range own {
				own[i].Text = bytes.Clone(own[i].Text)
			}
			records = append(records, record{own, r.Start.Line, r.Lines.Next.Line})
		}
	}
	return records
}

func (r record) has(names []string) bool {
	for _, name := range names {
		if !slices.ContainsFunc(r.cells, func(c Cell) bool { return len(c.Text) < 1024 && SameName(strings.Trim(string(c.Text), ` "`), name) }) {
			return false
		}
	}
	return len(names) > 0
}

// headerAmong takes the first record that has the names, and best is as full as most. A title is less
// full; a header may lack only its first name, that of an index.
func headerAmong(records []record, names []string) int {
	var filled []int
	for _, r := range records {
		filled = append(filled, Filled(r.cells))
	}
	usual := slices.Sorted(slices.Values(filled))[len(filled)/2]
	full := func(r record) bool { return Filled(r.cells[1:])+1 >= usual }
	for _, is := range []func(record) bool{
		func(r record) bool { return r.has(names) && full(r) }, func(r record) bool { return r.has(names) }, full,
	} {
		if at := slices.IndexFunc(records, is); at >= 0 {
			return at
		}
	}
	return 0
}

func try(head []byte, first int64, delimiter byte, hints Hints) Header {
	h := Header{Dialect: Dialect{Delimiter: delimiter, KeepLineEnds: true}, Body: first}
	records := firstRecords(head, max(first, int64(hints.Line)), h.Dialect)
	if len(records) == 0 {
		return h
	}
	at := 0
	if hints.Line == 0 {
		at = headerAmong(records, hints.Names)
	}
	header := records[at]
	spaced := func(c Cell) bool { return !c.Quoted && len(c.Text) > 0 && c.Text[0] == ' ' }
	h.Padded = len(header.cells) > 1 && slices.ContainsFunc(header.cells[1:], spaced)
	if h.Padded {
		if again := firstRecords(head, header.line, h.Dialect); len(again) > 0 {
			records, header = append(records[:at:at], again...), again[0]
		}
	}
	for i, c := range header.cells {
		h.Names = append(h.Names, string(bytes.TrimSpace(c.Text)))
		if hints.Line == NoHeader {
			h.Names[i] = strconv.Itoa(i + 1)
		}
	}
	if hints.Line != NoHeader {
		h.Line, h.Body, h.Titled, h.Named = header.line, header.next, at > 0, header.has(hints.Names)
		h.Quoted = !slices.ContainsFunc(header.cells, func(c Cell) bool { return !c.Quoted })
	}
	for _, r := range records[at:] {
		if len(r.cells) == len(header.cells) {
			h.agreement += 1 / float64(len(records)-at)
		}
	}
	return h
}
