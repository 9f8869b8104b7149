package census

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/input/textrows"
	"github.com/spjoin/spjoin/internal/store"
)

// inspectText reads a text file through, for its units, its columns and what they hold.
func inspectText(source *store.Reader, f *datafile.File, head []byte, req request.Request, s request.Settings) (*Text, error) {
	r := newText(source, f, req)
	r.Used |= request.UsedFormat
	if err := r.findEncoding(head, s.Encoding); err != nil {
		return nil, err
	}
	head, _ = io.ReadAll(f.Text.Encoding.Open(bytes.NewReader(head))) // Its last character may be cut in two.
	if zeros := bytes.Count(head[:min(len(head), 256)], []byte{0}); s.Format == "" && (zeros > 8 || zeros > 0 && f.Format == "" && !utf8.Valid(head)) {
		return nil, fault.Invalidf("%s: not a file of a known format: Parquet, Arrow, CSV, TSV, JSON, text, .xlsx, .fps, .npy or .fvecs; "+
			"see {opt:format} and {opt:encoding}", f.Location)
	}
	if f.Format == datafile.FPS || s.Format == "" && bytes.HasPrefix(head, []byte("#FPS1")) {
		return r, cmp.Or(r.findFingerprints(), r.tally(req))
	}
	if f.Format == "" && beginsAsJSON(head) {
		f.Format = datafile.JSONLines
	}
	if f.Format == datafile.JSONLines {
		if err := r.findDocument(req); err != nil {
			return nil, err
		}
		return r, r.tally(req)
	}
	if err := r.findColumns(req, s.Hints); err != nil {
		return nil, err
	}
	return r, r.tallyInAnyDialect(req)
}

// tallyInAnyDialect tries other ways of quoting, if the usual one cannot read the file.
func (r *Text) tallyInAnyDialect(req request.Request) error {
	layout := r.File.Text
	if req.Quotes != "" {
		layout.Literal, layout.Backslash = req.Quotes == "none", req.Quotes == "backslash"
		return r.tally(req)
	}
	err := r.tally(req)
	if _, flawed := errors.AsType[*delimited.SyntaxError](err); !flawed || r.File.Format == datafile.PlainText {
		return err
	}
	layout.Backslash = true
	if r.tally(req) == nil {
		r.Remarks.Note(`%s: within quotes, \" is read as a quote, as Spark writes it`, r.File.Location)
		return nil
	}
	layout.Backslash = false
	if layout.Delimiter != '\t' {
		return err
	}
	layout.Literal = true // Much TSV has no quoting, and a cell may begin with a quote.
	r.Remarks.Note("%s: its quotes do not enclose whole cells, so they are read as text", r.File.Location)
	return r.tally(req)
}

// findEncoding takes the user's for a file that shows none itself. Text in a code page is in
// practice never valid UTF-8, so files of both kinds can be mixed.
func (r *Text) findEncoding(head []byte, given stream.Encoding) error {
	encoding, marked := stream.EncodingOf(head)
	if !marked && given != "" {
		all, err := r.File.Open(r.Source, 0, r.Source.Size())
		if err != nil {
			return err
		}
		if valid, err := stream.IsUTF8(all); err != nil {
			return err
		} else if !valid || given.Wide() {
			encoding = given
		}
	}
	r.File.Text.Encoding = encoding
	if encoding == given || encoding.Wide() && given.Wide() {
		r.Used |= request.UsedEncoding
	}
	return nil
}

func (r *Text) firstLines(header int) (head []byte, err error) {
	lines, err := r.Lines(delimited.Mark{Line: 1}, r.Source.Size(), 16<<10)
	for n := 0; err == nil && (n < header+100 && len(head) < 1<<20 || n < header+3); n++ {
		var line []byte
		if line, err = lines.Read(); err == nil {
			head = append(append(head, line...), '\n')
		}
	}
	return head, stream.IgnoreEOF(err)
}

func (r *Text) findColumns(req request.Request, hints delimited.Hints) error {
	f := r.File
	head, err := r.firstLines(hints.Line)
	if err != nil {
		return err
	}
	hints.Names = req.HeaderHints(head)
	if bytes.Count(head, []byte{','})+bytes.Count(head, []byte{'\t'})+bytes.Count(head, []byte{';'}) > 32*textrows.MaxColumns && f.Format != datafile.PlainText {
		return textrows.TooManyColumns(1)
	}
	header := delimited.FindHeader(head, hints)
	if f.Format == datafile.TSV && hints.Delimiter == 0 && !header.Named {
		hints.Delimiter = '\t'
		header = delimited.FindHeader(head, hints)
	}
	if f.Format == "" {
		f.Format = datafile.PlainText
		if r.isTable(header, hints) {
			f.Format = datafile.CSV
		} else if header.Plain() && req.Shape != column.Vector && req.Shape != column.Place {
			r.Remarks.Note("%s: each line is read as one value; if it is a table, add {opt:format=csv}", f.Location)
		}
	}
	if f.Format == datafile.PlainText {
		f.Text.Names = []string{"text"}
		return nil
	}
	r.Used |= request.UsedDelimiter | request.UsedQuotes | request.UsedHeader
	f.Text.Dialect, r.quotesText = header.Dialect, header.Quoted
	return r.takeHeader(header, head, req, hints)
}

// takeHeader sets the names of the columns, or refuses a header that could be a row.
func (r *Text) takeHeader(header delimited.Header, head []byte, req request.Request, hints delimited.Hints) error {
	f := r.File
	f.Text.Names, f.Text.Body, r.HeaderLine = header.Names, header.Body, header.Line
	isValue := func(name string) bool {
		return looksLikeValue(name) || req.Shape == column.Hash && looksLikeHash(name)
	}
	switch {
	case len(header.Names) > textrows.MaxColumns:
		return textrows.TooManyColumns(header.Line)
	case header.Titled:
		r.Remarks.Add(remark.New(!header.Named, "%s: took line %s for the header, and passed over what is above it; {opt:header} sets another",
			[]string{f.Location, fmt.Sprint(header.Line)}))
	}
	if header.Named || hints.Line != 0 || len(req.Columns) > 0 || !slices.ContainsFunc(header.Names, isValue) {
		return nil
	}
	ifHeader := fmt.Sprintf("{opt:header=%d}", header.Line)
	if at := slices.IndexFunc(header.Names, isValue); header.Names[at] == "0" && colname.NumberedRun(header.Names[at:]) >= colname.MinRun {
		// A row that counts 0, 1, 2 for long, or among rows of decimals, is too much of a coincidence.
		const longRun = 8
		run := header.Names[at:][:colname.NumberedRun(header.Names[at:])]
		if len(run) >= longRun || bytes.Count(head, []byte{'.'}) >= len(run) {
			return nil
		}
		ifHeader += fmt.Sprintf(" (or %s %s)", req.ColumnOption(), colname.Abridge(run)[0])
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
func (r *Text) isTable(header delimited.Header, hints delimited.Hints) bool {
	switch {
	case hints.Delimiter != 0 || hints.Line != 0:
		return true
	case len(hints.Names) > 0:
		return header.Named && len(header.Names) > 1 || len(hints.Names) > 1 || !delimited.SameName(hints.Names[0], "text")
	default:
		return !strings.Contains(strings.ToLower(path.Base(r.File.Location)), ".txt") && header.Plain() && !slices.ContainsFunc(header.Names, looksLikeValue)
	}
}
