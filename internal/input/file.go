package input

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/ipcscan"
	"github.com/spjoin/spjoin/internal/input/matrix"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
)

// format is a kind of file.
type format string

const (
	parquetFormat format = "Parquet"
	arrowFormat   format = "Arrow"
	csvFormat     format = "CSV"
	tsvFormat     format = "TSV"
	jsonLines     format = "JSON Lines"
	jsonDocument  format = "JSON"
	workbook      format = "xlsx"
	plainText     format = "text"
	npy           format = "npy"

	// These say what an array of one dimension is. A file's own format is npy.
	npyRow, npyColumn format = "npy-row", "npy-column"
)

func (f format) isJSON() bool { return f == jsonLines || f == jsonDocument }

// formatNames are those of --format, and the extensions of files.
var formatNames = map[string]format{
	"parquet": parquetFormat, "arrow": arrowFormat, "arrows": arrowFormat, "feather": arrowFormat, "csv": csvFormat, "tsv": tsvFormat, "tab": tsvFormat,
	"jsonl": jsonLines, "ndjson": jsonLines, "json": jsonLines, "geojson": jsonLines, "text": plainText, "xlsx": workbook, "xlsm": workbook,
	"npy": npy, "npy-row": npyRow, "npy-column": npyColumn, "fvecs": "fvecs", "ivecs": "ivecs", "bvecs": "bvecs",
}

// unitBytes is how much of a file makes a unit, where the format has none of its own.
const unitBytes = 4 << 20

// File is one version of an input file, and how to read it.
type File struct {
	store.Object
	Format      format
	Compression stream.Compression
	Text        *textLayout
	OneRow      bool // Whether a .npy array of one dimension is one vector.
}

// open returns a range of the file, or if it is compressed what that holds.
func (f *File) open(source *store.Reader, from, to int64) (io.Reader, error) {
	return f.openBuffered(source, from, to, store.ReadSize(f.Location))
}

// openBuffered is open with reads of the given size.
func (f *File) openBuffered(source *store.Reader, from, to, size int64) (io.Reader, error) {
	section := io.NewSectionReader(source, from, to-from)
	return f.Compression.Open(bufio.NewReaderSize(section, int(min(size, section.Size()))))
}

// head returns the first bytes of what the file holds.
func (f *File) head(source *store.Reader) ([]byte, error) {
	var r io.Reader = io.NewSectionReader(source, 0, source.Size())
	if f.Compression != "" {
		var err error
		if r, err = f.Compression.Open(bufio.NewReaderSize(r, 64<<10)); err != nil {
			return nil, err
		}
	}
	head := make([]byte, 4096)
	n, err := fill(r, head)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head[:n], err
}

// fill is io.ReadFull, except that it keeps a plain end apart from a stream that was cut short.
func fill(r io.Reader, p []byte) (n int, err error) {
	for more := 0; n < len(p) && err == nil; n += more {
		more, err = r.Read(p[n:])
	}
	return n, err
}

// reader is an open file of some format.
type reader interface {
	read(ctx context.Context, d *decoder) error
}

// TypedReader is an open file of a binary format, which itself tells its columns, their types and its units.
type TypedReader interface {
	reader
	typedColumns
	units(fields []field) []Unit
}

// OpenTyped opens a file that has no text layout.
func OpenTyped(source *store.Reader, f *File) (TypedReader, error) {
	switch f.Format {
	case parquetFormat:
		return openParquet(source)
	case arrowFormat:
		return openArrow(source)
	default:
		return openMatrix(source, f)
	}
}

// openDescribed opens a file of any format. Of the fields in JSON objects, its schema has only those in use.
func openDescribed(source *store.Reader, f *File) (reader, *schema, error) {
	if f.Text != nil {
		own := *f
		own.Text = new(*f.Text)
		return ReaderOfRows(&rowSource{source: source, file: &own}), OfText(f, func([]field) []field { return f.Text.Nested }), nil
	}
	r, err := OpenTyped(source, f)
	if err != nil {
		return nil, nil, err
	}
	return r, OfTyped(f, r), nil
}

// ReadField is [Table.Read] for a file that is open and has yet to be described. It reads the file's first
// units. The table compares or carries one column, which is the given field.
func (t *Table) ReadField(ctx context.Context, r reader, file *File, f field, units int, yield func(*Batch) error) error {
	present := slices.Repeat([]bool{true}, t.Carried.NumFields())
	return r.read(ctx, &decoder{Table: t, file: file, to: units, fields: []field{f}, present: present, yield: yield})
}

// foreign lists the first bytes of files that people mistake for inputs.
var foreign = map[string]string{
	"\xd0\xcf\x11\xe0": "an old Office file, or one with a password; save it as .xlsx without one, or as CSV",
	"SQLite format 3":  "an SQLite database or a GeoPackage; export the table as Parquet or CSV", "Obj\x01": "Avro; convert it to Parquet",
	"\x89HDF": "HDF5; save the array as .npy", "BZh9": "compressed with bzip2; use gzip or zstd", "\xfd7zXZ": "compressed with xz; use gzip or zstd",
	"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
}

// identify finds out what a file is, first by its bytes and then by its name, and records that in f.
// It reads a text file or a workbook through. For a binary format, which tells its own layout, it returns nil.
func identify(source *store.Reader, f *File, request Request, s settings) (*surveyed, error) {
	head, err := f.head(source)
	if f.Compression = stream.CompressionOf(head); f.Compression != "" && err == nil {
		head, err = f.head(source)
	}
	if err != nil {
		return nil, err
	}
	name := strings.ToLower(f.Location)
	for _, suffix := range []string{".gz", ".gzip", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	named := cmp.Or(s.format, formatNames[strings.TrimPrefix(path.Ext(name), ".")])
	switch {
	case bytes.HasPrefix(head, []byte("PAR1\x15")), named != csvFormat && named != plainText && path.Ext(name) != ".txt" && (bytes.HasPrefix(head, []byte("PAR1")) || named == parquetFormat && bytes.HasPrefix(head, []byte("PARE"))):
		f.Format = parquetFormat
	case ipcscan.Matches(head):
		f.Format = arrowFormat
	case bytes.HasPrefix(head, []byte(matrix.Magic)):
		f.Format = npy
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		f.Format = workbook
	case strings.HasSuffix(string(named), "vecs"):
		f.Format = named
	case named == parquetFormat || named == arrowFormat || named == workbook || strings.HasPrefix(string(named), string(npy)):
		if len(head) == 0 {
			return nil, fault.Invalidf("%s: the file is empty", f.Location)
		}
		return nil, fault.Invalidf("%s: not a %s file, whatever its name; for text give {opt:format}", f.Location, named)
	default:
		for magic, what := range foreign {
			if bytes.HasPrefix(head, []byte(magic)) {
				return nil, fault.Invalidf("%s: this is %s", f.Location, what)
			}
		}
		f.Format = named
		return surveyText(source, f, head, request, s)
	}
	if f.Compression != "" && (f.Format == parquetFormat || f.Format == arrowFormat || f.Format == workbook) {
		return nil, fault.Invalidf("%s: a %s file cannot be read inside %s; unpack it first", f.Location, f.Format, f.Compression)
	}
	if f.Format == workbook {
		return surveyWorkbook(source, f, request, s)
	}
	return nil, nil
}
