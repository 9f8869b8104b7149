package input_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	parquetfile "github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	parquetschema "github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func parquetBytes(t *testing.T, record arrow.RecordBatch) string {
	var file bytes.Buffer
	w, err := pqarrow.NewFileWriter(record.Schema(), &file, nil, pqarrow.NewArrowWriterProperties())
	expect.NoError(t, err)
	expect.NoError(t, errors.Join(w.Write(record), w.Close()))
	return file.String()
}

func TestAnUnknownLogicalTypeHarmsNoOtherColumn(t *testing.T) {
	file := parquetBytes(t, tables.Record(tables.Parse(t, "odd", arrow.BinaryTypes.String, `["x"]`), tables.Parse(t, "v", arrow.BinaryTypes.String, `["fir"]`)))
	// The first STRING, member 1 of its union, becomes member 60, which takes one more byte.
	changed := []byte(strings.Replace(file, "\x1c\x00\x00\x00", "\x0c\x78\x00\x00\x00", 1))
	size := changed[len(changed)-8:]
	binary.LittleEndian.PutUint32(size, binary.LittleEndian.Uint32(size)+1)
	if got := inputtest.ReadFile(t, "a.parquet", string(changed), request.Request{Shape: column.Text, Columns: []string{"v"}}); got != "fir" || len(changed) == len(file) {
		t.Errorf("got %q", got)
	}
}

func TestSparkTimestampsDoNotWrapAround(t *testing.T) {
	var file bytes.Buffer
	root, err := parquetschema.NewGroupNode("schema", parquet.Repetitions.Required, parquetschema.FieldList{
		parquetschema.NewInt96Node("id", parquet.Repetitions.Optional, -1), parquetschema.NewFloat64Node("v", parquet.Repetitions.Required, -1),
	}, -1)
	expect.NoError(t, err)
	w := parquetfile.NewParquetWriter(&file, root)
	group, err := w.AppendBufferedRowGroupChecked()
	expect.NoError(t, err)
	times, _ := group.Column(0)
	numbers, _ := group.Column(1)
	_, timesErr := times.(*parquetfile.Int96ColumnChunkWriter).WriteBatch([]parquet.Int96{parquet.NewInt96([3]uint32{0, 0, 5373484})}, []int16{0, 1}, nil)
	_, numbersErr := numbers.(*parquetfile.Float64ColumnChunkWriter).WriteBatch([]float64{1, 2}, nil, nil)
	expect.NoError(t, errors.Join(timesErr, numbersErr, w.Close()))
	if got := inputtest.ReadFile(t, "a.parquet", file.String(), request.Request{Shape: column.Vector, ID: "id"}); !strings.HasPrefix(got, "=[1]|9999-12-31") {
		t.Errorf("got %q", got)
	}
}

func TestHadoopFramesAndEmptyPages(t *testing.T) {
	framed, err := compress.GetCodec(compress.Codecs.Lz4)
	expect.NoError(t, err)
	for _, page := range []string{"\x00\x00\x00\x02\x00\x00\x00\x03\x20ab\x00\x00\x00\x01\x00\x00\x00\x02\x10c", "\x30abc"} {
		if got, err := compress.Decode(framed, make([]byte, 3), []byte(page)); string(got) != "abc" {
			t.Errorf("got %q, error %v", got, err)
		}
	}
	snappy, _ := compress.GetCodec(compress.Codecs.Snappy)
	if got, err := compress.Decode(snappy, nil, nil); len(got) > 0 || err != nil {
		t.Errorf("got %q, error %v", got, err)
	}
}
