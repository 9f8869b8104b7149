// Package textrows cuts a text file or a workbook into rows of cells, as its layout says.
package textrows

import (
	"io"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/jsonscan"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/input/xlsx"
	"github.com/spjoin/spjoin/internal/store"
)

// Reader reads row by row: CSV, TSV, JSON, plain text and workbooks. Its units are runs of whole
// rows if the file is splittable, and otherwise there is one.
type Reader struct {
	Source       *store.Reader
	File         *datafile.File
	Book         *xlsx.Workbook // Once it is opened.
	Uncalculated int64          // Formulas without a stored result, so far.
}

// ReadBytes is how much text is taken at a time.
const ReadBytes = 256 << 10

// open returns the text as UTF-8, from an offset in that. End is an offset in the file, and size what is read from it at a time.
func (r *Reader) open(offset, end int64, size int) (io.Reader, error) {
	if r.File.Compression == "" && r.File.Text.Encoding == "" {
		return r.File.OpenBuffered(r.Source, offset, end, int64(size))
	}
	raw, err := r.File.OpenBuffered(r.Source, 0, end, int64(size))
	if err != nil {
		return nil, err
	}
	text := r.File.Text.Encoding.Open(raw)
	_, err = io.CopyN(io.Discard, text, offset)
	return text, err
}

// bufferSize spares small files a large buffer.
func (r *Reader) bufferSize(start delimited.Mark, end int64, size int) int {
	if r.File.Compression != "" {
		return size
	}
	return int(min(int64(size), end-start.Offset+1))
}

// Lines returns the lines from start up to an offset in the file. Size is that of its buffer.
func (r *Reader) Lines(start delimited.Mark, end int64, size int) (*delimited.Lines, error) {
	text, err := r.open(start.Offset, end, int(store.ReadSize(r.File.Location)))
	return delimited.NewLines(text, start, r.bufferSize(start, end, size)), err
}

// Scanner is the same for a JSON document.
func (r *Reader) Scanner(start delimited.Mark, end int64, size int) (*jsonscan.Scanner, error) {
	text, err := r.open(start.Offset, end, size)
	return jsonscan.New(text, start, r.bufferSize(start, end, size)), err
}

// Rows returns those of one unit, or before the units are known all.
func (r *Reader) Rows(unit int) (Next, error) {
	layout, end := r.File.Text, r.Source.Size()
	start, last := layout.Marks[unit], unit == len(layout.Marks)-1
	if !last {
		end = layout.Marks[unit+1].Offset
	}
	switch {
	case r.File.Format == datafile.Workbook:
		return r.sheetRows()
	case layout.Document == datafile.ObjectOfColumns:
		return r.columnRows()
	case layout.Document != "":
		s, err := r.Scanner(start, end, max(ReadBytes, int(store.ReadSize(r.File.Location))))
		return documentRows(s, layout, last), err
	}
	lines, err := r.Lines(start, end, ReadBytes)
	for err == nil && lines.Next.Line < layout.Body {
		_, err = lines.Read()
	}
	switch {
	case stream.IgnoreEOF(err) != nil:
		return nil, err
	case r.File.Format == datafile.JSONLines:
		return jsonLineRows(lines, layout), nil
	case r.File.Format == datafile.PlainText:
		return plainRows(lines, layout), nil
	default:
		return csvRows(lines, layout), nil
	}
}

func (r *Reader) columnRows() (Next, error) {
	const allBuffers = 8 << 20
	starts := r.File.Text.ColumnStarts
	scanners := make([]*jsonscan.Scanner, len(starts))
	for i, start := range starts {
		var err error
		if scanners[i], err = r.Scanner(start, r.Source.Size(), min(allBuffers/2/len(starts), ReadBytes)); err != nil {
			return nil, err
		}
	}
	return columnRows(scanners, r.File.Text), nil
}
