package dense

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/quirks"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

const (
	seedRows = 8
	maxRows  = 64 // That are compared, however many a damaged footer claims.
)

// seeds are files of one dense column, in every physical type and with every kind of page.
func seeds(t testing.TB) (files [][]byte) {
	const rows = "[[1, 2, 3], [4, 5, 1], [1, 1, 1], [1, 1, 1], [1, 1, 1], [1, 1, 1], [-7, 300, 2], [9, 8, 0]]"
	smallPages := []parquet.WriterProperty{parquet.WithDataPageSize(1), parquet.WithBatchSize(10)}
	version2, plain := parquet.WithDataPageVersion(parquet.DataPageV2), parquet.WithDictionaryDefault(false)
	types := arrow.PrimitiveTypes
	for _, c := range []struct {
		elem       arrow.DataType
		properties []parquet.WriterProperty
	}{
		{types.Float32, nil},
		{types.Float32, append(smallPages, plain)},
		{types.Float64, append(smallPages, version2)},
		{types.Float64, []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy)}},
		{types.Int32, append(smallPages, parquet.WithDictionaryPageSizeLimit(8))}, // It falls back to plain pages.
		{types.Int64, []parquet.WriterProperty{version2, plain}},
	} {
		layout := tables.Layout{Parquet: append(c.properties, parquet.WithStats(false))}
		files = append(files, damage.Seed(t, ".parquet", layout, tables.Parse(t, "v", arrow.ListOf(c.elem), rows)))
	}
	return files
}

// readDense returns the first rows of the first column chunk. Those whose bit is set in skips are nil.
func readDense(f *file.Reader, skips uint64) (rows [][]float64, err error) {
	r, err := NewReader(f.RowGroup(0), f.MetaData().Schema.Column(0), 0)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var values column.Values
	for row := range min(f.RowGroup(0).NumRows(), maxRows) {
		if skips>>row&1 == 1 {
			if err := r.Read(nil, 1); err != nil {
				return rows, err
			}
			rows = append(rows, nil)
			continue
		}
		if err := r.Read(&values, 1); err != nil {
			return rows, err
		}
		rows = append(rows, values.Float64s(values.Len()-1, make([]float64, r.Width())))
	}
	return rows, nil
}

// readGeneral returns, by arrow-go, the rows of the first column chunk that begin within its first
// levels. A null or an empty list is an error.
func readGeneral(f *file.Reader, levels int) (rows [][]float64, err error) {
	defer fault.RecoverDecoder(&err)
	chunk, err := f.RowGroup(0).Column(0)
	if err != nil {
		return nil, err
	}
	switch chunk := chunk.(type) {
	case *file.Float32ColumnChunkReader:
		return readLists(chunk.ReadBatchInPage, levels)
	case *file.Float64ColumnChunkReader:
		return readLists(chunk.ReadBatchInPage, levels)
	case *file.Int32ColumnChunkReader:
		return readLists(chunk.ReadBatchInPage, levels)
	default:
		return readLists(chunk.(*file.Int64ColumnChunkReader).ReadBatchInPage, levels)
	}
}

var errNotDense = errors.New("a list is null, is empty or holds a null")

func readLists[T float32 | float64 | int32 | int64](read func(int64, []T, []int16, []int16) (int64, int, error), levels int) (rows [][]float64, err error) {
	value, definition, repetition := make([]T, 1), make([]int16, 1), make([]int16, 1)
	for range levels {
		n, values, err := read(1, value, definition, repetition)
		switch {
		case err != nil || n == 0:
			return rows, errors.Join(io.ErrUnexpectedEOF, err)
		case values == 0:
			return rows, errNotDense
		case repetition[0] == 0 || len(rows) == 0:
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], float64(value[0]))
	}
	return rows, nil
}

// compare checks that every row which the fast reader returns is one that arrow-go returns too. It
// gives their number.
func compare(t *testing.T, content []byte, skips uint64) int {
	source := io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
	opened, err := quirks.Open(source, *parquet.NewReaderProperties(nil), pqarrow.ArrowReadProperties{})
	if err != nil {
		return 0
	}
	f := opened.ParquetReader()
	if f.NumRowGroups() == 0 || f.MetaData().Schema.NumColumns() == 0 || f.MetaData().RowGroups[0].Columns[0].MetaData.TotalCompressedSize > source.Size() {
		return 0
	}
	got, err := readDense(f, skips)
	if errors.Is(err, fault.ErrInternal) {
		t.Fatal(err)
	}
	if len(got) == 0 {
		return 0
	}
	group := f.MetaData().RowGroups[0]
	width := int(group.Columns[0].MetaData.NumValues / group.NumRows)
	want, err := readGeneral(f, len(got)*width)
	if err != nil && skips != 0 {
		return len(got) // The damage may lie in a row that was skipped.
	}
	if err != nil || len(want) != len(got) {
		t.Fatalf("got %v, but arrow-go has %v and the error %v", got, want, err)
	}
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	for i, row := range got {
		if row != nil && !slices.EqualFunc(row, want[i], same) {
			t.Fatalf("row %d is %v, but arrow-go has %v", i, row, want[i])
		}
	}
	return len(got)
}

func TestDamageIsHandedOverOrReadAsArrowDoes(t *testing.T) {
	for i, seed := range seeds(t) {
		if rows := compare(t, seed, 0); rows != seedRows {
			t.Errorf("only %d rows of seed %d took the fast path", rows, i)
		}
		for _, variant := range damage.Variants(seed, 1) {
			compare(t, variant, 0)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range seeds(f) {
		f.Add(seed, uint64(0))
		f.Add(seed, uint64(0b0101_1001))
	}
	f.Fuzz(func(t *testing.T, content []byte, skips uint64) { compare(t, content, skips) })
}
