package input_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// damageSeed is a valid file of damageSeedRows rows, whose column "v" has the given shape. It carries
// the column "k".
type damageSeed struct {
	content []byte
	shape   column.Shape
}

const damageSeedRows = 3

func damageSeeds(t testing.TB) (seeds []damageSeed) {
	text, types := arrow.BinaryTypes.String, arrow.PrimitiveTypes
	nested := arrow.StructOf(arrow.Field{Name: "m", Type: arrow.MapOf(text, arrow.ListOf(types.Int32)), Nullable: true})
	const (
		vectors, numbers, integers = "[[1, 2], [3, 4], [1, 2]]", "[1.5, null, 3]", "[7, null, -9]"
		texts, tokens              = `["a text too long to lie inline", null, "b"]`, `[["a", "b"], [], ["a"]]`
	)
	encoded := func(encoding parquet.Encoding) []parquet.WriterProperty {
		return []parquet.WriterProperty{parquet.WithDictionaryDefault(false), parquet.WithEncoding(encoding)}
	}
	compressed := func(codec compress.Compression) []parquet.WriterProperty {
		return []parquet.WriterProperty{parquet.WithCompression(codec)}
	}
	version2 := []parquet.WriterProperty{parquet.WithDataPageVersion(parquet.DataPageV2), parquet.WithCompression(compress.Codecs.Zstd)}
	v := func(kind arrow.DataType, json string) tables.Column { return tables.Parse(t, "v", kind, json) }
	k := func(kind arrow.DataType, json string) tables.Column { return tables.Parse(t, "k", kind, json) }
	for i, c := range []struct {
		shape             column.Shape
		compared, carried tables.Column
		parquet           []parquet.WriterProperty
	}{
		{column.Vector, v(arrow.ListOf(types.Float32), vectors), k(text, texts), nil},
		{column.Vector, v(arrow.FixedSizeListOf(2, types.Float64), "[[1, 2], null, [3, 4]]"), k(types.Float32, numbers), encoded(parquet.Encodings.ByteStreamSplit)},
		{column.Vector, v(&arrow.Decimal128Type{Precision: 9, Scale: 2}, numbers), k(arrow.FixedWidthTypes.Timestamp_us, integers), compressed(compress.Codecs.Snappy)},
		{column.Place, v(arrow.ListOf(arrow.FixedWidthTypes.Float16), vectors), k(arrow.FixedWidthTypes.Date32, integers), version2},
		{column.Text, v(text, texts), k(nested, `[{"m": [{"key": "a", "value": [1, null]}]}, null, {"m": []}]`), nil},
		{column.Text, v(damage.DictionaryOf(text), texts), k(damage.DictionaryOf(types.Int64), integers), compressed(compress.Codecs.Gzip)},
		{column.Text, v(arrow.BinaryTypes.LargeString, texts), k(text, texts), encoded(parquet.Encodings.DeltaByteArray)},
		{column.Set, v(arrow.ListOf(text), tokens), k(text, texts), encoded(parquet.Encodings.DeltaLengthByteArray)},
		{column.Set, v(arrow.ListOf(types.Int32), vectors), k(types.Int64, integers), encoded(parquet.Encodings.DeltaBinaryPacked)},
		{column.Hash, v(types.Int64, integers), k(arrow.FixedWidthTypes.Boolean, "[true, null, false]"), compressed(compress.Codecs.Lz4Raw)},
		{column.Hash, v(&arrow.FixedSizeBinaryType{ByteWidth: 3}, `["YWJj", null, "ZGVm"]`), k(arrays.JSON, `["1", null, "[]"]`), compressed(compress.Codecs.Brotli)},
		{column.Hash, v(arrow.ListOf(arrow.FixedWidthTypes.Boolean), "[[true, false], null, [false, true]]"), k(arrow.Null, "[null, null, null]"), nil},
		{column.Text, v(arrow.BinaryTypes.StringView, texts), k(arrow.ListViewOf(text), tokens), nil},
		{column.Vector, v(arrow.LargeListOf(damage.DictionaryOf(types.Uint8)), vectors), k(arrow.RunEndEncodedOf(types.Int32, text), `["a", "a", "b"]`), nil},
	} {
		layout := tables.Layout{
			GroupRows: 2 * (i % 2), Parquet: append(c.parquet, parquet.WithStats(false)),
			IPC: [][]ipc.Option{nil, nil, {ipc.WithZstd()}, nil, {ipc.WithLZ4()}}[i%5],
		}
		seeds = append(seeds, damageSeed{damage.Seed(t, []string{".arrow", ".arrows"}[i%2], layout, c.compared, c.carried), c.shape})
		if id := c.carried.Array.DataType().ID(); id != arrow.LIST_VIEW && id != arrow.RUN_END_ENCODED { // Which Parquet does not have.
			seeds = append(seeds, damageSeed{damage.Seed(t, ".parquet", layout, c.compared, c.carried), c.shape})
		}
	}
	return seeds
}

// readDamaged reads a file as a join does, and spells what it carries as the output does. It fails the
// test on anything but rows or a refusal that names the file.
func readDamaged(t *testing.T, content []byte, shape column.Shape, skips uint8) (rows int, err error) {
	const location = "/damaged"
	const maxRows = 1 << 16 // A few bytes can validly hold billions of nulls.
	errEnough := errors.New("enough rows")
	st, objects := inputtest.OneFile{Content: string(content)}, []store.Object{{Location: location, Size: int64(len(content))}}
	wants := func(row int64) bool { return skips>>(row%8)&1 == 0 }
	damage.LimitAllocation(t, func() {
		var d *describe.Description
		d, err = describe.Describe(t.Context(), st, par.New(1), objects, request.Request{Shape: shape, Columns: []string{"v"}, Keep: []string{"k"}})
		if err != nil || len(d.Units[0]) == 0 {
			return
		}
		err = d.Read(t.Context(), st, stored.UnitRange{To: len(d.Units[0])}, wants, func(b *input.Batch) error {
			if b.Values.Len() != len(b.Rows) || len(b.Rows)+len(b.Bad)+b.Absent > b.InputRows {
				return fmt.Errorf("a batch of %d rows has %d values for %d rows, %d bad and %d absent", b.InputRows, b.Values.Len(), len(b.Rows), len(b.Bad), b.Absent)
			}
			for _, carried := range b.Carried {
				spell := arrays.Text(carried)
				for row := range b.InputRows {
					spell(row)
				}
			}
			rows += b.InputRows
			if rows > maxRows {
				return errEnough
			}
			return nil
		})
	})
	if err != nil && !errors.Is(err, errEnough) && (!errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), location)) {
		t.Errorf("not a refusal: %v", err)
	}
	return rows, err
}

func TestDamageAnywhereGivesRowsOrARefusal(t *testing.T) {
	for i, seed := range damageSeeds(t) {
		if rows, err := readDamaged(t, seed.content, seed.shape, 0); rows != damageSeedRows || err != nil {
			t.Fatalf("seed %d: %d rows, error %v", i, rows, err)
		}
		for offset, variant := range damage.Variants(seed.content, 19) {
			_, _ = readDamaged(t, variant, seed.shape, 0)
			if t.Failed() {
				t.Fatalf("that was seed %d, damaged at %d", i, offset)
			}
		}
	}
}

func FuzzDamagedFiles(f *testing.F) {
	shapes := []column.Shape{column.Vector, column.Place, column.Text, column.Set, column.Hash}
	for i, seed := range damageSeeds(f) {
		f.Add(seed.content, uint8(slices.Index(shapes, seed.shape)), uint8(i%3))
	}
	f.Fuzz(func(t *testing.T, content []byte, shape, skips uint8) {
		_, _ = readDamaged(t, content, shapes[int(shape)%len(shapes)], skips)
	})
}
