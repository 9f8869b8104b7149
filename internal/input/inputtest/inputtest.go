// Package inputtest describes and reads files in memory, for tests.
package inputtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Extensions are those of Parquet, and of Arrow as a file and as a stream.
var Extensions = []string{".parquet", ".arrow", ".arrows"}

// OneFile is a store in memory, which keeps fuzzing quick.
type OneFile struct {
	store.Store
	Content string
}

// Traits are those of a disk.
func (OneFile) Traits(string) store.Traits { return store.Traits{} }

// ReadAt reads the one file, whichever is asked for.
func (f OneFile) ReadAt(_ context.Context, _ store.Object, p []byte, offset int64) error {
	copy(p, f.Content[offset:])
	return nil
}

// ReadFile returns a file's rows as "id=value", with "!cause" for a bad one, or else the error.
func ReadFile(t testing.TB, name, content string, req request.Request) string {
	rows, _ := ReadAndTell(t, name, content, req)
	return rows
}

// ReadAndTell is readFile that also returns the notes and warnings.
func ReadAndTell(t testing.TB, name, content string, req request.Request) (_, said string) {
	st := OneFile{Content: content}
	d, err := describe.Describe(t.Context(), st, par.New(1), []store.Object{{Location: "/" + name, Size: int64(len(content))}}, req)
	var rows []string
	for unit := 0; err == nil && unit < len(d.Units[0]); unit++ {
		err = d.Read(t.Context(), st, stored.UnitRange{From: unit, To: unit + 1}, nil, func(b *input.Batch) error {
			own := make([]string, b.InputRows)
			for i, row := range b.Rows {
				own[row] = string(b.Values.Row(i))
				if !b.Values.Ragged() {
					own[row] = fmt.Sprint(b.Values.Float64s(i, make([]float64, b.Values.Width)))
				}
			}
			for _, bad := range b.Bad {
				own[bad.Row] = "!" + bad.Cause
			}
			for row := 0; row < b.InputRows && len(b.Carried) > 0; row++ {
				own[row] = arrays.Text(b.Carried[0])(row) + "=" + own[row]
			}
			rows = append(rows, own...)
			return nil
		})
	}
	if err != nil {
		if !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%q: %v", content, err)
		}
		return "error: " + err.Error(), ""
	}
	return strings.Join(rows, "|"), strings.Join(append(d.Notes(), d.Warnings()...), "\n")
}

// Compress returns a text as the writer that open gives writes it.
func Compress(text string, open func(io.Writer) io.WriteCloser) string {
	var file strings.Builder
	w := open(&file)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return file.String()
}

// Gzipped returns a text in gzip.
func Gzipped(text string) string {
	return Compress(text, func(w io.Writer) io.WriteCloser { z, _ := gzip.NewWriterLevel(w, gzip.StatelessCompression); return z })
}

// NpyFile returns a .npy file with the given header fields and data.
func NpyFile(kind, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, order, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}
