package census

import (
	"bytes"
	"cmp"
	"path"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/ipcscan"
	"github.com/spjoin/spjoin/internal/input/matrix"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
)

// foreign lists the first bytes of files that people mistake for inputs.
var foreign = map[string]string{
	"\xd0\xcf\x11\xe0": "an old Office file, or one with a password; save it as .xlsx without one, or as CSV",
	"SQLite format 3":  "an SQLite database or a GeoPackage; export the table as Parquet or CSV", "Obj\x01": "Avro; convert it to Parquet",
	"\x89HDF": "HDF5; save the array as .npy", "BZh9": "compressed with bzip2; use gzip or zstd", "\xfd7zXZ": "compressed with xz; use gzip or zstd",
	"version https://git-lfs": "a Git LFS pointer; fetch the file itself",
}

// Identify finds out what a file is, first by its bytes and then by its name, and records that in f.
// It reads a text file or a workbook through. For a binary format, which tells its own layout, it returns nil.
func Identify(source *store.Reader, f *datafile.File, req request.Request, s request.Settings) (*Text, error) {
	head, err := f.Head(source)
	if f.Compression = stream.CompressionOf(head); f.Compression != "" && err == nil {
		head, err = f.Head(source)
	}
	if err != nil {
		return nil, err
	}
	name := strings.ToLower(f.Location)
	for _, suffix := range []string{".gz", ".gzip", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	named := cmp.Or(s.Format, datafile.FormatNames[strings.TrimPrefix(path.Ext(name), ".")])
	switch {
	case bytes.HasPrefix(head, []byte("PAR1\x15")), named != datafile.CSV && named != datafile.PlainText && path.Ext(name) != ".txt" && (bytes.HasPrefix(head, []byte("PAR1")) || named == datafile.Parquet && bytes.HasPrefix(head, []byte("PARE"))):
		f.Format = datafile.Parquet
	case ipcscan.Matches(head):
		f.Format = datafile.Arrow
	case bytes.HasPrefix(head, []byte(matrix.Magic)):
		f.Format = datafile.Npy
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		f.Format = datafile.Workbook
	case strings.HasSuffix(string(named), "vecs"):
		f.Format = named
	case named == datafile.Parquet || named == datafile.Arrow || named == datafile.Workbook || strings.HasPrefix(string(named), string(datafile.Npy)):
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
		return inspectText(source, f, head, req, s)
	}
	if f.Compression != "" && (f.Format == datafile.Parquet || f.Format == datafile.Arrow || f.Format == datafile.Workbook) {
		return nil, fault.Invalidf("%s: a %s file cannot be read inside %s; unpack it first", f.Location, f.Format, f.Compression)
	}
	if f.Format == datafile.Workbook {
		return inspectWorkbook(source, f, req, s)
	}
	return nil, nil
}
