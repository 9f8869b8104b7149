package input

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/input/xlsx"
	"github.com/spjoin/spjoin/internal/store"
)

// textLayout is what reading a text file or a workbook through has shown.
type textLayout struct {
	Encoding stream.Encoding
	delimited.Dialect
	Names  []string
	Nested []field          // The fields within JSON objects that the run reads.
	Body   int64            // The first line of the rows.
	Marks  []delimited.Mark // Where each unit begins.

	Nulls  []string // The user's spellings.
	BareNA []int    // The columns in which an unquoted NA is null.

	Document     documentKind
	Within       string           // The member of a JSON document that has the rows.
	Features     bool             // Whether those are GeoJSON's.
	ColumnStarts []delimited.Mark // In an objectOfColumns.
	Sheet        string
}

// rowSource reads row by row: CSV, TSV, JSON, plain text and workbooks. Its units are runs of whole
// rows if the file is splittable, and otherwise there is one.
type rowSource struct {
	source       *store.Reader
	file         *File
	book         *xlsx.Workbook // Once it is opened.
	uncalculated int64          // Formulas without a stored result, so far.
}

// surveyed is a text file or a workbook, with what reading it through has shown besides its layout.
type surveyed struct {
	*rowSource
	counts     []Unit
	headerLine int64 // 0 if there is none.
	projected  bool  // Whether GeoJSON names a coordinate system that is not in degrees.
	remarks    remarks
	used       optionSet

	tallies    []tally
	quotesText bool // Whether the writer puts quotes around text that needs none.
}

// newText begins the layout of a file that is to be surveyed.
func newText(source *store.Reader, f *File, request Request) *surveyed {
	f.Text = &textLayout{Marks: []delimited.Mark{{Line: 1}}, Nulls: request.Null}
	return &surveyed{rowSource: &rowSource{source: source, file: f}}
}

// textReader reads the rows of a text file or a workbook into batches.
type textReader struct{ *rowSource }

// ReaderOfRows returns the reader of a text file or a workbook.
func ReaderOfRows(rows *rowSource) reader { return textReader{rows} }

// splittable reports whether reading a text file can begin at any row.
func (f *File) splittable() bool {
	return f.Compression == "" && f.Text.Encoding == "" && f.Format != workbook && f.Text.Document != objectOfColumns
}

func (r *surveyed) names() []string { return r.file.Text.Names }

func (r *surveyed) fieldType(f field) arrow.DataType {
	switch t := r.tallyOf(f).holds(); {
	case r.file.Format.isJSON(), r.file.Format == workbook && !arrays.IsJSON(t):
		return t
	default:
		return arrow.BinaryTypes.String
	}
}

func (r *surveyed) tallyOf(f field) *tally {
	t := &r.tallies[f.Column]
	for _, name := range f.Path {
		t = t.members[name]
	}
	return t
}

// nestedFields returns the fields of the JSON objects in some columns, each before its own.
func (r *surveyed) nestedFields(columns []field) (nested []field) {
	var addMembers func(parent field)
	addMembers = func(parent field) {
		for _, name := range r.tallyOf(parent).memberNames {
			nested = append(nested, parent.child(name))
			addMembers(parent.child(name))
		}
	}
	for _, column := range columns {
		addMembers(column)
	}
	return nested
}

// readBytes is how much text is taken at a time.
const readBytes = 256 << 10

// open returns the text as UTF-8, from an offset in that. End is an offset in the file, and size what is read from it at a time.
func (r *rowSource) open(offset, end int64, size int) (io.Reader, error) {
	if r.file.Compression == "" && r.file.Text.Encoding == "" {
		return r.file.openBuffered(r.source, offset, end, int64(size))
	}
	raw, err := r.file.openBuffered(r.source, 0, end, int64(size))
	if err != nil {
		return nil, err
	}
	text := r.file.Text.Encoding.Open(raw)
	_, err = io.CopyN(io.Discard, text, offset)
	return text, err
}

// bufferSize spares small files a large buffer.
func (r *rowSource) bufferSize(start delimited.Mark, end int64, size int) int {
	if r.file.Compression != "" {
		return size
	}
	return int(min(int64(size), end-start.Offset+1))
}

func (r *rowSource) lines(start delimited.Mark, end int64, size int) (*delimited.Lines, error) {
	text, err := r.open(start.Offset, end, int(store.ReadSize(r.file.Location)))
	return delimited.NewLines(text, start, r.bufferSize(start, end, size)), err
}

func (r *rowSource) scanner(start delimited.Mark, end int64, size int) (*jsonscan.Scanner, error) {
	text, err := r.open(start.Offset, end, size)
	return jsonscan.New(text, start, r.bufferSize(start, end, size)), err
}

// rows returns those of one unit, or before the units are known all.
func (r *rowSource) rows(unit int) (rowReader, error) {
	layout, end := r.file.Text, r.source.Size()
	start, last := layout.Marks[unit], unit == len(layout.Marks)-1
	if !last {
		end = layout.Marks[unit+1].Offset
	}
	switch {
	case r.file.Format == workbook:
		return r.sheetRows()
	case layout.Document == objectOfColumns:
		return r.columnRows()
	case layout.Document != "":
		s, err := r.scanner(start, end, max(readBytes, int(store.ReadSize(r.file.Location))))
		return documentRows(s, layout, last), err
	}
	lines, err := r.lines(start, end, readBytes)
	for err == nil && lines.Next.Line < layout.Body {
		_, err = lines.Read()
	}
	switch {
	case ignoreEOF(err) != nil:
		return nil, err
	case r.file.Format == jsonLines:
		return jsonLineRows(lines, layout), nil
	case r.file.Format == plainText:
		return plainRows(lines, layout), nil
	default:
		return csvRows(lines, layout), nil
	}
}

func (r *rowSource) columnRows() (rowReader, error) {
	const allBuffers = 8 << 20
	starts := r.file.Text.ColumnStarts
	scanners := make([]*jsonscan.Scanner, len(starts))
	for i, start := range starts {
		var err error
		if scanners[i], err = r.scanner(start, r.source.Size(), min(allBuffers/2/len(starts), readBytes)); err != nil {
			return nil, err
		}
	}
	return columnRows(scanners, r.file.Text), nil
}

func (r textReader) read(ctx context.Context, d *decoder) error {
	c := newRowDecoder(d)
	for d.unit = d.from; d.unit < d.to; d.unit++ {
		next, err := r.rows(d.unit)
		if err != nil {
			return err
		}
		d.begin()
		var current row
		for err == nil {
			if err = next(&current); err == nil {
				err = c.add(ctx, &current)
			}
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	return nil
}
