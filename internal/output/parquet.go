// Package output writes results.
package output

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/metadata"

	"github.com/spjoin/spjoin/internal/parquettype"
)

// Version is the format version in a Parquet result's metadata and in _SUCCESS.
const Version = 1

const (
	magic    = "PAR1"
	tailSize = 4 + len(magic) // The footer's length, and the magic again.
)

// encode appends to buffer a Parquet file with one row group for each record.
func encode(buffer *bytes.Buffer, schema *arrow.Schema, records ...arrow.RecordBatch) error {
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithDictionaryDefault(false), parquet.WithStats(false), parquet.WithBatchSize(16<<10),
		parquet.WithDataPageSize(256<<10))
	return parquettype.Write(buffer, properties, schema, records...)
}

// Splicer joins Parquet files of one schema into one, without decoding them. That lets row groups
// be encoded in parallel, and parts be merged at the speed of a copy.
type Splicer struct {
	w       io.Writer
	written int64
	footer  *metadata.FileMetaData
}

// NewSplicer returns a splicer that has written nothing yet.
func NewSplicer(w io.Writer, schema *arrow.Schema) (*Splicer, error) {
	var empty bytes.Buffer
	if err := encode(&empty, schema); err != nil {
		return nil, err
	}
	footer, err := metadata.NewFileMetaData(empty.Bytes()[len(magic):empty.Len()-tailSize], nil)
	return &Splicer{w: w, footer: footer}, err
}

// Footer returns a function that gives the footer of the row groups so far, even after more have been added.
func (s *Splicer) Footer() func() ([]byte, error) {
	groups, rows := len(s.footer.RowGroups), s.footer.NumRows
	return func() ([]byte, error) {
		allGroups, allRows := s.footer.RowGroups, s.footer.NumRows
		defer func() { s.footer.RowGroups, s.footer.NumRows = allGroups, allRows }()
		s.footer.RowGroups, s.footer.NumRows = allGroups[:groups], rows
		var footer bytes.Buffer
		_, err := s.footer.WriteTo(&footer, nil)
		return footer.Bytes(), err
	}
}

// Resume has a new splicer go on after the bytes that another wrote, given their Footer.
func (s *Splicer) Resume(written int64, footer []byte) (err error) {
	s.written = written
	s.footer, err = metadata.NewFileMetaData(footer, nil)
	return err
}

func (s *Splicer) write(p []byte) error {
	if s.written == 0 {
		s.written = int64(len(magic))
		if _, err := io.WriteString(s.w, magic); err != nil {
			return err
		}
	}
	n, err := s.w.Write(p)
	s.written += int64(n)
	return err
}

// Append adds the row groups of a file from an Encoder or from another Splicer. It reads the file's
// tail, and has stream write the whole file to it.
func (s *Splicer) Append(file io.ReaderAt, size int64, stream func(io.Writer) error) error {
	var tail [tailSize]byte
	if _, err := file.ReadAt(tail[:], size-int64(tailSize)); err != nil {
		return err
	}
	shift := max(s.written-int64(len(magic)), 0)
	parts := &splitter{Splicer: s, footerAt: max(size-int64(tailSize)-int64(binary.LittleEndian.Uint32(tail[:])), int64(len(magic)))}
	if err := stream(parts); err != nil {
		return err
	}
	if len(parts.rest) < tailSize {
		return errors.New("a Parquet part has no footer")
	}
	footer, err := metadata.NewFileMetaData(parts.rest[:len(parts.rest)-tailSize], nil)
	if err != nil {
		return err
	}
	for _, group := range footer.RowGroups {
		offsets := []*int64{group.FileOffset}
		for _, chunk := range group.Columns {
			offsets = append(offsets, &chunk.MetaData.DataPageOffset, chunk.MetaData.DictionaryPageOffset)
			chunk.FileOffset = 0 // Deprecated, and to be written as 0.
		}
		for _, offset := range offsets {
			if offset != nil {
				*offset += shift
			}
		}
		group.Ordinal = nil
	}
	return s.footer.AppendRowGroups(footer)
}

// AppendBytes is Append for a file in memory.
func (s *Splicer) AppendBytes(file []byte) error {
	return s.Append(bytes.NewReader(file), int64(len(file)), func(w io.Writer) error {
		_, err := w.Write(file)
		return err
	})
}

// Write adds a record, which has rows, as a row group.
func (s *Splicer) Write(e *Encoder, record arrow.RecordBatch) error {
	file, err := e.Encode(s, record)
	if err != nil {
		return err
	}
	return s.AppendBytes(file)
}

// splitter passes on what lies between a file's magic and its footer, and keeps the rest.
type splitter struct {
	*Splicer
	at, footerAt int64
	rest         []byte
}

func (s *splitter) Write(p []byte) (int, error) {
	within := func(offset int64) int64 { return min(max(offset-s.at, 0), int64(len(p))) }
	from, to := within(int64(len(magic))), within(s.footerAt)
	s.at, s.rest = s.at+int64(len(p)), append(s.rest, p[to:]...)
	return len(p), s.write(p[from:to])
}

// Close writes the footer.
func (s *Splicer) Close() error {
	var footer bytes.Buffer
	if err := writeFooter(&footer, s.footer); err != nil {
		return err
	}
	return s.write(footer.Bytes())
}

func writeFooter(w io.Writer, footer *metadata.FileMetaData) error {
	size, err := footer.WriteTo(w, nil)
	if err == nil {
		_, err = w.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(size)), magic...))
	}
	return err
}
