// Package datafile is the record of one input file and how to read it, with the way to its bytes.
package datafile

import (
	"bufio"
	"errors"
	"io"

	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
)

// Format is a kind of file.
type Format string

// The formats. Run folders store these names.
const (
	Parquet      Format = "Parquet"
	Arrow        Format = "Arrow"
	CSV          Format = "CSV"
	TSV          Format = "TSV"
	JSONLines    Format = "JSON Lines"
	JSONDocument Format = "JSON"
	Workbook     Format = "xlsx"
	PlainText    Format = "text"
	Npy          Format = "npy"
	FPS          Format = "FPS" // Chemical fingerprints.

	// These say what an array of one dimension is. A file's own format is npy.
	NpyRow    Format = "npy-row"
	NpyColumn Format = "npy-column"
)

// IsJSON reports whether the format is JSON, with one value a line or not.
func (f Format) IsJSON() bool { return f == JSONLines || f == JSONDocument }

// FormatNames are those of --format, and the extensions of files.
var FormatNames = map[string]Format{
	"parquet": Parquet, "arrow": Arrow, "arrows": Arrow, "feather": Arrow, "csv": CSV, "tsv": TSV, "tab": TSV,
	"jsonl": JSONLines, "ndjson": JSONLines, "json": JSONLines, "geojson": JSONLines, "text": PlainText, "xlsx": Workbook, "xlsm": Workbook,
	"npy": Npy, "npy-row": NpyRow, "npy-column": NpyColumn, "fvecs": "fvecs", "ivecs": "ivecs", "bvecs": "bvecs", "fps": FPS,
}

// UnitBytes is how much of a file makes a unit, where the format has none of its own.
const UnitBytes = 4 << 20

// File is one version of an input file, and how to read it.
type File struct {
	store.Object
	Format      Format
	Compression stream.Compression
	Text        *TextLayout
	OneRow      bool // Whether a .npy array of one dimension is one vector.
	Sliced      bool // Whether a large row group is several units, and a large gzip file has restarts.
}

// Open returns a range of the file, or if it is compressed what that holds.
func (f *File) Open(source *store.Reader, from, to int64) (io.Reader, error) {
	return f.OpenBuffered(source, from, to, store.ReadSize(f.Location))
}

// OpenBuffered is Open with reads of the given size.
func (f *File) OpenBuffered(source *store.Reader, from, to, size int64) (io.Reader, error) {
	section := io.NewSectionReader(source, from, to-from)
	return f.Compression.Open(bufio.NewReaderSize(section, int(min(size, section.Size()))))
}

// Head returns the first bytes of what the file holds.
func (f *File) Head(source *store.Reader) ([]byte, error) {
	var r io.Reader = io.NewSectionReader(source, 0, source.Size())
	if f.Compression != "" {
		var err error
		if r, err = f.Compression.Open(bufio.NewReaderSize(r, 64<<10)); err != nil {
			return nil, err
		}
	}
	head := make([]byte, 4096)
	n, err := stream.Fill(r, head)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head[:n], err
}

// Unit is the least of a file that can be read alone, such as a row group.
type Unit struct {
	Rows  int64 // -1 if only reading can tell.
	Bytes int64 // Roughly, once decoded.
	Held  int64 // What reading must hold at once, if it cannot stream.

	// Chained says that reaching it takes decompressing the unit before it, as in a gzip file.
	Chained bool
}
