package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/matrix"
	"github.com/spjoin/spjoin/internal/input/stream"
	"github.com/spjoin/spjoin/internal/store"
)

// matrixReader reads .npy and .fvecs. Its units are runs of rows, unless the file is compressed.
type matrixReader struct {
	matrix.Header
	source *store.Reader
	file   *datafile.File
}

func openMatrix(source *store.Reader, file *datafile.File) (TypedReader, error) {
	head, err := file.Head(source)
	if err != nil {
		return nil, err
	}
	r := matrixReader{source: source, file: file}
	if file.Format == datafile.Npy {
		r.Header, err = matrix.ReadNpy(head)
	} else {
		r.Header, err = matrix.ReadVecs(head, file.Format[0])
	}
	if file.OneRow {
		r.Rows, r.Width, r.Flat = 1, int(r.Rows), false
	}
	switch {
	case err != nil:
		return nil, err
	case file.Compression != "" && r.ByColumn:
		return nil, errors.New("it is in Fortran's order, which can be read only without compression")
	case file.Compression != "":
		return r, nil
	case r.Rows < 0:
		r.Rows = (source.Size() + int64(r.Stride()) - 1) / int64(r.Stride())
	case r.Rows > source.Size() || r.Start+r.Rows*int64(r.Stride()) != source.Size():
		return nil, fmt.Errorf("its length is not that of the %d rows that its header names", r.Rows)
	}
	return r, nil
}

// MatrixHeader returns the header of a .npy or .fvecs file, and whether the file is one.
func MatrixHeader(r Reader) (matrix.Header, bool) {
	m, ok := r.(matrixReader)
	return m.Header, ok
}

func (matrixReader) Names() []string { return []string{"vector"} }

func (r matrixReader) TypeOf(int) (arrow.DataType, error) { return r.Type(), nil }

func (r matrixReader) unitRows() int64 { return int64(datafile.UnitBytes/r.Stride() + 1) }

func (r matrixReader) Units([]datafile.Field) (units []datafile.Unit) {
	if r.file.Compression != "" {
		return []datafile.Unit{{Rows: r.Rows, Bytes: 2 * r.source.Size()}}
	}
	for left := r.Rows; left > 0; left -= r.unitRows() {
		units = append(units, datafile.Unit{Rows: min(left, r.unitRows()), Bytes: min(left, r.unitRows()) * int64(r.Stride())})
	}
	return units
}

func (r matrixReader) read(ctx context.Context, d *decoder) error {
	stride := int64(r.Stride())
	for d.unit = d.from; d.unit < d.to; d.unit++ {
		first := int64(d.unit) * r.unitRows()
		rows, err := r.open(first)
		if err != nil {
			return err
		}
		buffer := make([]byte, batchRows(1, stride, 1)*stride)
		for err == nil {
			var n int
			if n, err = stream.Fill(rows, buffer); n == 0 {
				break
			}
			a, flaw := r.Decode(buffer[:n], first)
			if flaw == nil {
				flaw = d.decode(ctx, slices.Repeat([]arrow.Array{a}, len(d.fields)), a.Len())
			}
			first += int64(n) / stride
			if flaw != nil {
				return flaw
			}
		}
		if !errors.Is(err, io.EOF) {
			return err
		} else if r.file.Compression != "" && r.Rows >= 0 && first != r.Rows {
			return fmt.Errorf("it has %d rows, but its header names %d", first, r.Rows)
		}
	}
	return nil
}

// open returns the bytes of the unit that begins at a row, row after row.
func (r matrixReader) open(first int64) (io.Reader, error) {
	if r.file.Compression != "" {
		all, err := r.file.Open(r.source, 0, r.source.Size())
		if err == nil {
			_, err = io.CopyN(io.Discard, all, r.Start)
		}
		return all, err
	}
	rows, stride, size := min(r.unitRows(), r.Rows-first), int64(r.Stride()), int64(r.Size())
	if !r.ByColumn {
		return r.file.Open(r.source, r.Start+first*stride, r.Start+(first+rows)*stride)
	}
	data, numbers := make([]byte, rows*stride), make([]byte, rows*size)
	for k := range int64(r.Width) {
		if _, err := r.source.ReadAt(numbers, r.Start+(k*r.Rows+first)*size); err != nil {
			return nil, err
		}
		for row := range rows {
			copy(data[row*stride+k*size:], numbers[row*size:][:size])
		}
	}
	return bytes.NewReader(data), nil
}
