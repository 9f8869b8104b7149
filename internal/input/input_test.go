package input_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// readAll returns a line for each row: its id and value, "absent", the cause for which it is bad, or
// nothing if it was not wanted.
func readAll(t *testing.T, st store.Store, path string, req request.Request, wants func(int64) bool) (lines []string, err error) {
	listed, err := listing.List(t.Context(), st, path)
	if err != nil {
		return nil, err
	}
	table, err := describe.Describe(t.Context(), st, par.New(1), listed.Files, req)
	if err != nil {
		return nil, err
	}
	err = table.Read(t.Context(), st, stored.UnitRange{To: len(table.Units[0])}, wants, func(b *input.Batch) error {
		span := make([]string, b.InputRows)
		if b.Absent > 0 {
			span = slices.Repeat([]string{"absent"}, b.InputRows)
		}
		for _, bad := range b.Bad {
			span[bad.Row] = bad.Cause
		}
		for i, row := range b.Rows {
			span[row] = fmt.Sprint(b.Values.Float64s(i, make([]float64, b.Values.Width)))
			if len(b.Carried) > 0 {
				span[row] = b.Carried[0].ValueStr(int(row)) + span[row]
			}
		}
		lines = append(lines, span...)
		return nil
	})
	return lines, err
}

func wantLines(t *testing.T, record arrow.RecordBatch, extension string, layout tables.Layout, req request.Request, want ...string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a"+extension)
	tables.Write(t, path, record, layout)
	if got, err := readAll(t, store.Disk{}, path, req, nil); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s of %s:\n got %q, error %v\nwant %q", extension, record.Schema(), got, err, want)
	}
}

func TestEveryNumberType(t *testing.T) {
	types := arrow.PrimitiveTypes
	for kind, extreme := range map[arrow.DataType]float64{
		types.Int8: -128, types.Int16: -32768, types.Int32: -1<<31 + 1, types.Int64: -1<<53 + 1,
		types.Uint8: 255, types.Uint16: 65535, types.Uint32: 1<<32 - 1, types.Uint64: 1 << 63,
		arrow.FixedWidthTypes.Float16: -2.5, types.Float32: 0.15625, types.Float64: 0.1,
		&arrow.Decimal128Type{Precision: 12, Scale: 3}: -0.025,
	} {
		number, row := fmt.Sprintf("%.*f", map[bool]int{false: 5}[extreme == math.Trunc(extreme)], extreme), fmt.Sprint([]float64{extreme, 1})
		for _, extension := range inputtest.Extensions {
			for _, list := range []arrow.DataType{arrow.ListOf(kind), arrow.FixedSizeListOf(2, kind), arrow.LargeListOf(kind)} {
				if list.ID() == arrow.LARGE_LIST && extension == ".parquet" {
					continue // arrow-go cannot write it.
				}
				record := tables.Record(tables.Parse(t, "v", list, "[[2, 3], ["+number+", 1]]"))
				wantLines(t, record, extension, tables.Layout{}, request.Request{}, "[2 3]", row)
			}
			record := tables.Record(tables.Parse(t, "y", types.Int8, "[3, 1, 5]"), tables.Parse(t, "x", kind, "[2, "+number+", null]"))
			wantLines(t, record, extension, tables.Layout{GroupRows: 2}, request.Request{Columns: []string{"x", "y"}}, "[2 3]", row, "absent")
		}
	}
}

func TestHalfFloats(t *testing.T) {
	for half, want := range map[uint16]float32{0x3c00: 1, 0xc100: -2.5, 0x7bff: 65504, 0x0001: 0x1p-24, 0x83ff: -0x3ffp-24, 0x7c00: float32(math.Inf(1))} {
		if got := arrays.HalfToFloat(half); got != want {
			t.Errorf("%#x is %v, want %v", half, got, want)
		}
	}
}

func TestOddLists(t *testing.T) {
	record := tables.Record(tables.Parse(t, "v", arrow.ListOf(arrow.PrimitiveTypes.Float32), "[[1, 2], null, [], [3, null], [4], [5, 6]]"))
	for _, extension := range inputtest.Extensions {
		wantLines(t, record, extension, tables.Layout{}, request.Request{},
			"[1 2]", "absent", "the vector has length 0", "number 2 of the vector is null", "[4]", "[5 6]")
	}
}

// The fast decoder must agree with what was written under every encoding and page size, and hand
// over to the general one wherever a column stops being regular.
func TestParquetEncodings(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		width, distinct := 1+rng.IntN(70), []int{1, 2, 200, 3000, 1 << 30}[rng.IntN(5)]
		rows, scale := make([][]float64, 1+rng.IntN(300_000/width/(1+rng.IntN(30)))), []float64{1, 0.25, 0.1}[rng.IntN(3)]
		for i := range rows {
			for k := range width {
				rows[i] = append(rows[i], float64(rng.IntN(distinct))*scale)
				if i%7 == 0 {
					rows[i][k] = 0
				}
			}
		}
		switch at := rng.IntN(len(rows)); rng.IntN(4) {
		case 0:
			rows[at] = nil
		case 1: // The number of values still fits the rows.
			if width > 1 {
				rows[at], rows[len(rows)-1] = append(rows[at], 9), rows[len(rows)-1][1:]
			}
		}
		layout := tables.Layout{GroupRows: rng.IntN(2) * (1 + len(rows)/3), Parquet: []parquet.WriterProperty{
			parquet.WithDictionaryDefault(rng.IntN(3) > 0), parquet.WithDictionaryPageSizeLimit(1 << (10 + rng.IntN(11))),
			parquet.WithDataPageSize(1 << (8 + rng.IntN(12))), parquet.WithBatchSize(1 + rng.Int64N(2000)),
			parquet.WithDataPageVersion([]parquet.DataPageVersion{parquet.DataPageV1, parquet.DataPageV2}[rng.IntN(2)]),
			parquet.WithCompression([]compress.Compression{compress.Codecs.Uncompressed, compress.Codecs.Snappy, compress.Codecs.Zstd}[rng.IntN(3)]),
		}}
		if seed%10 == 0 {
			layout.Parquet = append(layout.Parquet, parquet.WithEncoding(parquet.Encodings.ByteStreamSplit))
		}
		path := filepath.Join(t.TempDir(), "a.parquet")
		tables.Write(t, path, tables.Record(tables.Vectors("v", rows)), layout)
		for _, wants := range []func(int64) bool{nil, func(row int64) bool { return row%11 < 2 }} {
			lines, err := readAll(t, store.Disk{}, path, request.Request{}, wants)
			if err != nil || len(lines) != len(rows) {
				t.Fatalf("seed %d: %d of %d rows, error %v", seed, len(lines), len(rows), err)
			}
			for i, line := range lines {
				skipped := wants != nil && !wants(int64(i)) && line == ""
				if want := fmt.Sprint(rows[i]); !skipped && line != want && (rows[i] != nil || line != "absent") {
					t.Fatalf("seed %d, row %d: got %s, want %s", seed, i, line, want)
				}
			}
		}
	}
}

func TestArrowReadsOnlyTheColumnsNeeded(t *testing.T) {
	text := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	long := strings.Repeat("x", 1<<20)
	record := tables.Record(
		tables.Parse(t, "view", arrow.BinaryTypes.StringView, `["a text too long to lie inline", "b"]`),
		tables.Parse(t, "nested", arrow.StructOf(arrow.Field{Name: "m", Type: arrow.MapOf(arrow.BinaryTypes.String, arrow.Null)}), `[{"m": []}, {"m": []}]`),
		tables.Parse(t, "other", text, `["p", "q"]`),
		tables.Parse(t, "v", arrow.ListOf(arrow.PrimitiveTypes.Float32), "[[1, 2], [3, 4]]"),
		tables.Parse(t, "long", arrow.BinaryTypes.LargeString, `["`+long+`", "y"]`),
		tables.Parse(t, "name", text, `["m", "n"]`),
	)
	for _, extension := range inputtest.Extensions[1:] {
		for _, options := range [][]ipc.Option{nil, {ipc.WithZstd()}, {ipc.WithLZ4()}} {
			layout := tables.Layout{GroupRows: 1, IPC: options}
			wantLines(t, record, extension, layout, request.Request{ID: "name"}, "m[1 2]", "n[3 4]")
			wantLines(t, record, extension, layout, request.Request{ID: "view"}, "a text too long to lie inline[1 2]", "b[3 4]")
		}
		path, meter := filepath.Join(t.TempDir(), "a"+extension), &store.Meter{Store: store.Disk{}}
		tables.Write(t, path, record, tables.Layout{})
		if _, err := readAll(t, meter, path, request.Request{ID: "name"}, nil); err != nil || meter.BytesRead.Load() > int64(len(long))/10 {
			t.Errorf("%s: read %d bytes, error %v", extension, meter.BytesRead.Load(), err)
		}
	}
}

func TestACutFileIsRefusedByName(t *testing.T) {
	for _, extension := range inputtest.Extensions {
		path := filepath.Join(t.TempDir(), "a"+extension)
		tables.Write(t, path, tables.Record(tables.Vectors("v", [][]float64{{1, 2}, {3, 4}})), tables.Layout{})
		whole, err := os.ReadFile(path)
		expect.NoError(t, err)
		accepted := 0
		for size := range whole {
			expect.NoError(t, os.WriteFile(path, whole[:size], 0o666))
			if _, err := readAll(t, store.Disk{}, path, request.Request{}, nil); err == nil {
				accepted++
			} else if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), path) {
				t.Fatalf("%s cut to %d bytes: %v", extension, size, err)
			}
		}
		// The format lets a stream end after any message: here the schema, and the batch.
		if want := map[string]int{".arrows": 2}[extension]; accepted != want {
			t.Errorf("%s: %d cuts were accepted, want %d", extension, accepted, want)
		}
	}
}
