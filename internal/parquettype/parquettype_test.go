package parquettype

import (
	"bytes"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestTypesComeBackAsTheyWereWritten(t *testing.T) {
	wait := arrow.FixedWidthTypes.Duration_ms
	for _, c := range []struct {
		kind   arrow.DataType
		values string
	}{
		{wait, `[5, null, -7]`},
		{arrow.ListOf(wait), `[[5, null], null, []]`},
		{arrow.MapOf(arrow.BinaryTypes.String, wait), `[[{"key": "a", "value": 5}], null]`},
		{arrow.StructOf(arrow.Field{Name: "wait", Type: wait, Nullable: true}, arrow.Field{Name: "n", Type: arrow.PrimitiveTypes.Int8, Nullable: true}), `[{"wait": 5, "n": 1}, null]`},
		{arrays.JSON, `["1", "{\"a\":[2]}", null]`},
		{arrow.ListOf(arrays.JSON), `[["1"], null]`},
		{&arrow.TimestampType{Unit: arrow.Second, TimeZone: "+05:30"}, `[86400, null]`},
	} {
		plain := c.kind
		if arrays.IsJSON(plain) {
			plain = arrow.BinaryTypes.String
		} else if arrow.TypeEqual(plain, arrow.ListOf(arrays.JSON)) {
			plain = arrow.ListOf(arrow.BinaryTypes.String)
		}
		want, err := arrays.Conform(t.Context(), tables.Parse(t, "", plain, c.values).Array, c.kind)
		expect.NoError(t, err)
		record := tables.Record(tables.Column{Name: "x", Array: want})
		var written bytes.Buffer
		expect.NoError(t, Write(&written, nil, record.Schema(), record))
		f, err := file.NewParquetReader(bytes.NewReader(written.Bytes()))
		expect.NoError(t, err)
		r, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
		expect.NoError(t, err)
		meant := arrays.Storable(Mend(r)[0])
		table, err := r.ReadTable(t.Context())
		expect.NoError(t, err)
		got, err := arrays.Conform(t.Context(), table.Column(0).Data().Chunk(0), meant)
		expect.NoError(t, err)
		for row := range want.Len() {
			if a, b := arrays.Text(got)(row), arrays.Text(want)(row); a != b || meant.ID() != c.kind.ID() || Check(c.kind) != nil {
				t.Errorf("%s came back as %s, and %s as %s", c.kind, meant, b, a)
			}
		}
	}
	if Check(arrow.ListOf(arrow.FixedWidthTypes.MonthDayNanoInterval)) == nil {
		t.Error("an interval is writable")
	}
}
