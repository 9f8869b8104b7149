package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/formats/stream"
	"github.com/spjoin/spjoin/internal/store"
)

// textLayout is what reading a text file through has shown.
type textLayout struct {
	Encoding stream.Encoding `json:"encoding,omitempty"`
	delimited.Dialect
	Names []string         `json:"names"`
	Body  int64            `json:"body,omitempty"` // The first line of the rows.
	Marks []delimited.Mark `json:"marks"`          // Where each unit begins.
}

const notUTF8 = "the text is not valid UTF-8; if Windows or Excel saved the file, add --encoding windows-1252 or whichever code page it has"

// inspectText reads a text file through, for its units, its columns and what they hold.
func inspectText(source *store.Reader, f *File, head []byte, request Request, s settings) (reader, error) {
	r := &textReader{source: source, file: f}
	f.Text = &textLayout{Marks: []delimited.Mark{{Line: 1}}}
	if err := r.findEncoding(head, s.encoding); err != nil {
		return nil, err
	}
	head, err := r.firstLines(s.hints.Line)
	if err != nil {
		return nil, err
	}
	if zeros := bytes.Count(head[:min(len(head), 256)], []byte{0}); s.format == "" && (zeros > 8 || zeros > 0 && f.Format == "" && !utf8.Valid(head)) {
		return nil, fault.Invalidf("%s: not a file of a known format: Parquet, Arrow, CSV, TSV, JSON Lines, text, .npy or .fvecs; "+
			"see --format and --encoding", f.Location)
	}
	if err := r.findColumns(head, request, s.hints); err != nil {
		return nil, err
	}
	err = r.tally(request)
	if _, flawed := errors.AsType[*delimited.SyntaxError](err); flawed && f.Text.Delimiter == '\t' {
		f.Text.Literal = true // Much TSV has no quoting, and a cell may begin with a quote.
		err = r.tally(request)
	}
	return r, err
}

// findEncoding takes the user's for a file that shows none itself. Text in a code page is in
// practice never valid UTF-8, so files of both kinds can be mixed.
func (r *textReader) findEncoding(head []byte, given stream.Encoding) error {
	encoding, marked := stream.EncodingOf(head)
	if !marked && given != "" {
		all, err := r.file.open(r.source, 0, r.source.Size())
		if err != nil {
			return err
		}
		if valid, err := stream.IsUTF8(all); err != nil {
			return err
		} else if !valid || given.Wide() {
			encoding = given
		}
	}
	r.file.Text.Encoding = encoding
	return nil
}

func (r *textReader) firstLines(header int) (head []byte, err error) {
	lines, err := r.lines(0, 1, 16<<10)
	for n := 0; err == nil && (n < header+100 && len(head) < 1<<20 || n < header+3); n++ {
		var line []byte
		if line, err = lines.Read(); err == nil {
			head = append(append(head, line...), '\n')
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

var (
	jsonObject   = regexp.MustCompile(`^\s*\{\s*["}]`)
	jsonDocument = regexp.MustCompile(`^\s*(\[\s*\{\s*"|\[\s*\n|\{\s*\n)`)
)

func (r *textReader) findColumns(head []byte, request Request, hints delimited.Hints) error {
	f := r.file
	if (f.Format == jsonFormat || f.Format == "") && jsonDocument.Match(head) {
		return fault.Invalidf("%s: this is one JSON document, not one value a line; jq -c '.[]' turns a list into JSON Lines", f.Location)
	}
	if f.Format == "" && jsonObject.Match(head) {
		f.Format = jsonFormat
	}
	if f.Format == jsonFormat {
		return nil
	}
	if hints.Names = request.Columns; request.ID != "" {
		hints.Names = append(slices.Clip(hints.Names), request.ID)
	}
	if bytes.Count(head, []byte{','})+bytes.Count(head, []byte{'\t'})+bytes.Count(head, []byte{';'}) > 32*mostColumns && f.Format != plainText {
		return tooManyColumns(1)
	}
	header := delimited.FindHeader(head, hints)
	if f.Format == tsvFormat && hints.Delimiter == 0 && !header.Named {
		hints.Delimiter = '\t'
		header = delimited.FindHeader(head, hints)
	}
	if f.Format == "" {
		if f.Format = plainText; r.isTable(header, hints) {
			f.Format = csvFormat
		}
	}
	if f.Format == plainText {
		f.Text.Names = []string{"text"}
		return nil
	}
	f.Text.Dialect, f.Text.Names, f.Text.Body = header.Dialect, header.Names, header.Body
	switch {
	case len(header.Names) > mostColumns:
		return tooManyColumns(header.Line)
	case !header.Named && hints.Line == 0 && len(request.Columns) == 0 && slices.ContainsFunc(header.Names, looksLikeValue):
		return fault.Invalidf("%s: line %d could be the header or a row; add --header %d, or --header none to name the columns 1, 2 and so on",
			f.Location, header.Line, header.Line)
	case header.Titled && !header.Named:
		r.note = fmt.Sprintf("%s: took line %d for the header, and passed over what is above it; --header sets another", f.Location, header.Line)
	}
	return nil
}

func looksLikeValue(name string) bool {
	readable, _ := delimited.Readings([]byte(name))
	return readable != 0 || strings.HasPrefix(name, "[")
}

// isTable decides for a file whose name does not. A .txt is one value a line unless a flag speaks of columns.
func (r *textReader) isTable(header delimited.Header, hints delimited.Hints) bool {
	switch {
	case hints.Delimiter != 0 || hints.Line != 0:
		return true
	case len(hints.Names) > 0:
		return header.Named && len(header.Names) > 1 || len(hints.Names) > 1 || !delimited.SameName(hints.Names[0], "text")
	default:
		return !strings.Contains(strings.ToLower(path.Base(r.file.Location)), ".txt") && header.Plain() && !slices.ContainsFunc(header.Names, looksLikeValue)
	}
}

func (r *textReader) tally(request Request) error {
	layout := r.file.Text
	layout.Marks, r.tallies, r.counts = layout.Marks[:1], nil, []Unit{{}}
	next, err := r.rows(0, 1)
	if err != nil {
		return err
	}
	marks, splittable := layout.Marks, r.file.Compression == "" && layout.Encoding == ""
	var current row
	var flawed error // The first line, if no line so far is JSON.
	for err = next(&current); err == nil; err = next(&current) {
		if splittable && current.start.Offset-marks[len(marks)-1].Offset >= unitBytes {
			marks, r.counts = append(marks, current.start), append(r.counts, Unit{})
		}
		unit := &r.counts[len(r.counts)-1]
		unit.Rows, unit.Bytes = unit.Rows+1, current.start.Offset-marks[len(marks)-1].Offset
		for len(r.tallies) < len(current.cells) {
			r.tallies = append(r.tallies, tally{hashes: request.Shape == column.Hash})
		}
		for i, c := range current.cells {
			r.tallies[i].add(c, r.file.Format == plainText)
		}
		if len(layout.Names) == 0 && current.flaw != "" {
			flawed = cmp.Or(flawed, fault.Invalidf("%s, line %d: %s; if the file is not JSON Lines, see --format", r.file.Location, current.start.Line, current.flaw))
		}
		if len(layout.Names) == 0 && unit.Rows > 100 {
			break
		}
	}
	if len(layout.Names) == 0 && flawed != nil {
		return flawed
	}
	layout.Marks, r.tallies = marks, append(r.tallies, make([]tally, len(layout.Names)-len(r.tallies))...)
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
