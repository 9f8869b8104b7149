// Package textrows cuts a text file or a workbook into rows of cells, as its layout says.
package textrows

import (
	"io"
	"slices"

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

	// Gunzip is set once a gzip file that has yet to be cut into units is read. It notes the restarts.
	Gunzip *stream.Gunzip
}

// ReadBytes is how much text is taken at a time.
const ReadBytes = 256 << 10

// open returns the text as UTF-8, from an offset in that. End is an offset in the file, and size what is read from it at a time.
func (r *Reader) open(offset, end int64, size int) (io.Reader, error) {
	if r.File.Seekable() {
		return r.File.OpenBuffered(r.Source, offset, end, int64(size))
	}
	raw, at, err := r.decompress(offset, size)
	if err != nil {
		return nil, err
	}
	text := r.File.Text.Encoding.Open(raw)
	_, err = io.CopyN(io.Discard, text, offset-at)
	return text, err
}

// decompress returns what the file holds from at on, which is as near before an offset as reading can begin.
func (r *Reader) decompress(offset int64, size int) (_ io.Reader, at int64, err error) {
	const pieces, leastSpacing = 8, 2 << 20 // Each restart adds 32 KiB to the run's manifest.
	layout, file := r.File.Text, io.NewSectionReader(r.Source, 0, r.Source.Size())
	for _, restart := range slices.Backward(layout.Restarts) {
		if restart.Text <= offset {
			rest, err := stream.ResumeGunzip(file, size, restart)
			return rest, restart.Text, err
		}
	}
	spacing := max(file.Size()/pieces+1, leastSpacing)
	if r.File.Compression == "gzip" && r.File.Sliced && layout.Encoding == "" && len(layout.Marks) == 1 && file.Size() > spacing {
		r.Gunzip = stream.NewGunzip(file, size, spacing)
		return r.Gunzip, 0, nil
	}
	raw, err := r.File.OpenBuffered(r.Source, 0, file.Size(), int64(size))
	return raw, 0, err
}

// bufferSize spares small files a large buffer.
func (r *Reader) bufferSize(start delimited.Mark, end int64, size int) int {
	if r.File.Compression != "" || start.Offset > end {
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

// Rows returns those of a range of units, or before the units are known all. If the file is not seekable, they go on to its end.
func (r *Reader) Rows(from, to int) (Next, error) {
	layout, end := r.File.Text, r.Source.Size()
	start, last := layout.Marks[from], to == len(layout.Marks) || !r.File.Seekable()
	if !last {
		end = layout.Marks[to].Offset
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
