package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
)

const notUTF8 = "the text is not valid UTF-8; if Windows or Excel saved the file, add {opt:encoding=windows-1252} or whichever code page it has"

// surveyText reads a text file through, for its units, its columns and what they hold.
func surveyText(source *store.Reader, f *File, head []byte, request Request, s settings) (*surveyed, error) {
	r := newText(source, f, request)
	r.used |= usedFormat
	if err := r.findEncoding(head, s.encoding); err != nil {
		return nil, err
	}
	head, _ = io.ReadAll(f.Text.Encoding.Open(bytes.NewReader(head))) // Its last character may be cut in two.
	if zeros := bytes.Count(head[:min(len(head), 256)], []byte{0}); s.format == "" && (zeros > 8 || zeros > 0 && f.Format == "" && !utf8.Valid(head)) {
		return nil, fault.Invalidf("%s: not a file of a known format: Parquet, Arrow, CSV, TSV, JSON, text, .xlsx, .npy or .fvecs; "+
			"see {opt:format} and {opt:encoding}", f.Location)
	}
	if f.Format == "" && beginsAsJSON(head) {
		f.Format = jsonLines
	}
	if f.Format == jsonLines {
		if err := r.findDocument(request); err != nil {
			return nil, err
		}
		return r, r.tally(request)
	}
	if err := r.findColumns(request, s.hints); err != nil {
		return nil, err
	}
	return r, r.tallyInAnyDialect(request)
}

// tallyInAnyDialect tries other ways of quoting, if the usual one cannot read the file.
func (r *surveyed) tallyInAnyDialect(request Request) error {
	layout := r.file.Text
	if request.Quotes != "" {
		layout.Literal, layout.Backslash = request.Quotes == "none", request.Quotes == "backslash"
		return r.tally(request)
	}
	err := r.tally(request)
	if _, flawed := errors.AsType[*delimited.SyntaxError](err); !flawed || r.file.Format == plainText {
		return err
	}
	layout.Backslash = true
	if r.tally(request) == nil {
		r.remarks.note(`%s: within quotes, \" is read as a quote, as Spark writes it`, r.file.Location)
		return nil
	}
	layout.Backslash = false
	if layout.Delimiter != '\t' {
		return err
	}
	layout.Literal = true // Much TSV has no quoting, and a cell may begin with a quote.
	r.remarks.note("%s: its quotes do not enclose whole cells, so they are read as text", r.file.Location)
	return r.tally(request)
}

// findEncoding takes the user's for a file that shows none itself. Text in a code page is in
// practice never valid UTF-8, so files of both kinds can be mixed.
func (r *surveyed) findEncoding(head []byte, given stream.Encoding) error {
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
	if encoding == given || encoding.Wide() && given.Wide() {
		r.used |= usedEncoding
	}
	return nil
}

func (r *surveyed) firstLines(header int) (head []byte, err error) {
	lines, err := r.lines(delimited.Mark{Line: 1}, r.source.Size(), 16<<10)
	for n := 0; err == nil && (n < header+100 && len(head) < 1<<20 || n < header+3); n++ {
		var line []byte
		if line, err = lines.Read(); err == nil {
			head = append(append(head, line...), '\n')
		}
	}
	return head, ignoreEOF(err)
}

func (r *surveyed) findColumns(request Request, hints delimited.Hints) error {
	f := r.file
	head, err := r.firstLines(hints.Line)
	if err != nil {
		return err
	}
	hints.Names = request.headerHints(head)
	if bytes.Count(head, []byte{','})+bytes.Count(head, []byte{'\t'})+bytes.Count(head, []byte{';'}) > 32*maxColumns && f.Format != plainText {
		return tooManyColumns(1)
	}
	header := delimited.FindHeader(head, hints)
	if f.Format == tsvFormat && hints.Delimiter == 0 && !header.Named {
		hints.Delimiter = '\t'
		header = delimited.FindHeader(head, hints)
	}
	if f.Format == "" {
		f.Format = plainText
		if r.isTable(header, hints) {
			f.Format = csvFormat
		} else if header.Plain() && request.Shape != column.Vector && request.Shape != column.Place {
			r.remarks.note("%s: each line is read as one value; if it is a table, add {opt:format=csv}", f.Location)
		}
	}
	if f.Format == plainText {
		f.Text.Names = []string{"text"}
		return nil
	}
	r.used |= usedDelimiter | usedQuotes | usedHeader
	f.Text.Dialect, r.quotesText = header.Dialect, header.Quoted
	return r.takeHeader(header, head, request, hints)
}

// takeHeader sets the names of the columns, or refuses a header that could be a row.
func (r *surveyed) takeHeader(header delimited.Header, head []byte, request Request, hints delimited.Hints) error {
	f := r.file
	f.Text.Names, f.Text.Body, r.headerLine = header.Names, header.Body, header.Line
	isValue := func(name string) bool {
		return looksLikeValue(name) || request.Shape == column.Hash && looksLikeHash(name)
	}
	switch {
	case len(header.Names) > maxColumns:
		return tooManyColumns(header.Line)
	case header.Titled:
		r.remarks.add(newRemark(!header.Named, "%s: took line %s for the header, and passed over what is above it; {opt:header} sets another",
			[]string{f.Location, fmt.Sprint(header.Line)}))
	}
	if header.Named || hints.Line != 0 || len(request.Columns) > 0 || !slices.ContainsFunc(header.Names, isValue) {
		return nil
	}
	ifHeader := fmt.Sprintf("{opt:header=%d}", header.Line)
	if at := slices.IndexFunc(header.Names, isValue); header.Names[at] == "0" && numberedRun(header.Names[at:]) >= minRun {
		// A row that counts 0, 1, 2 for long, or among rows of decimals, is too much of a coincidence.
		const longRun = 8
		run := header.Names[at:][:numberedRun(header.Names[at:])]
		if len(run) >= longRun || bytes.Count(head, []byte{'.'}) >= len(run) {
			return nil
		}
		ifHeader += fmt.Sprintf(" (or %s %s)", request.columnOption(), Abridge(run)[0])
	}
	return fault.Invalidf("%s: line %d could be the header or a row; add %s, or {opt:header=none} to name the columns 1, 2 and so on", f.Location, header.Line, ifHeader)
}

func looksLikeValue(name string) bool {
	readable, _ := delimited.Readings([]byte(name))
	_, isGeometry := notation.ParseWKT([]byte(name))
	return readable != 0 || strings.HasPrefix(name, "[") || isGeometry
}

func looksLikeHash(name string) bool {
	const fewestBits = 32
	_, bits, cause := notation.AppendHex(nil, []byte(name), 0)
	return cause == "" && bits >= fewestBits
}

// isTable decides for a file whose name does not. A .txt is one value a line unless a flag speaks of columns.
func (r *surveyed) isTable(header delimited.Header, hints delimited.Hints) bool {
	switch {
	case hints.Delimiter != 0 || hints.Line != 0:
		return true
	case len(hints.Names) > 0:
		return header.Named && len(header.Names) > 1 || len(hints.Names) > 1 || !delimited.SameName(hints.Names[0], "text")
	default:
		return !strings.Contains(strings.ToLower(path.Base(r.file.Location)), ".txt") && header.Plain() && !slices.ContainsFunc(header.Names, looksLikeValue)
	}
}
