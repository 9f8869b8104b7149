package quirks

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// int96File has the rows value, null, value, value, in pages of two.
func int96File(t testing.TB, value parquet.Int96, dictionary bool) []byte {
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{schema.NewInt96Node("t", parquet.Repetitions.Optional, -1)}, -1)
	expect.NoError(t, err)
	var content bytes.Buffer
	properties := parquet.NewWriterProperties(parquet.WithDictionaryDefault(dictionary), parquet.WithDataPageSize(1), parquet.WithBatchSize(2))
	w := file.NewParquetWriter(&content, root, file.WithWriterProps(properties))
	group, err := w.AppendBufferedRowGroupChecked()
	expect.NoError(t, err)
	chunk, err := group.Column(0)
	expect.NoError(t, err)
	_, err = chunk.(*file.Int96ColumnChunkWriter).WriteBatch([]parquet.Int96{value, value, value}, []int16{1, 0, 1, 1}, nil)
	expect.NoError(t, errors.Join(err, w.Close()))
	return content.Bytes()
}

// readTimes returns up to the given number of rows of a file's first column, or nil if it is not INT96.
func readTimes(content []byte, rows int64) (_ *array.Timestamp, err error) {
	defer fault.RecoverDecoder(&err)
	opened, err := open(content)
	if err != nil || opened.ParquetReader().NumRowGroups() == 0 {
		return nil, err
	}
	group := opened.ParquetReader().RowGroup(0)
	if meta, err := group.MetaData().ColumnChunk(0); err != nil || meta.TotalCompressedSize() > int64(len(content)) {
		return nil, err
	}
	chunk, err := group.Column(0)
	int96, ok := chunk.(*file.Int96ColumnChunkReader)
	if !ok {
		return nil, err
	}
	times, err := ReadInt96(int96, rows)
	if err != nil {
		return nil, err
	}
	return times.(*array.Timestamp), nil
}

// FuzzInt96 reads its bytes as a file, and a file of its own that holds the given time.
func FuzzInt96(f *testing.F) {
	const unixDay = 2440588
	for _, dictionary := range []bool{false, true} {
		f.Add(int96File(f, parquet.NewInt96([3]uint32{1000, 0, unixDay}), dictionary), int32(2932896), uint32(86399))
	}
	f.Fuzz(func(t *testing.T, content []byte, day int32, second uint32) {
		const rows = 3
		if times, err := readTimes(content, rows); errors.Is(err, fault.ErrInternal) || times != nil && times.Len() > rows {
			t.Fatalf("got %v, error %v", times, err)
		}

		const maxDays, daySeconds = 100_000_000, 86400 // Microseconds in an int64 reach a little further.
		day %= maxDays
		sinceMidnight := time.Duration(second%daySeconds) * time.Second
		value := parquet.NewInt96([3]uint32{uint32(sinceMidnight), uint32(sinceMidnight >> 32), uint32(day + unixDay)})
		times, err := readTimes(int96File(t, value, false), rows)
		expect.NoError(t, err)
		want := time.Unix(0, 0).UTC().AddDate(0, 0, int(day)).Add(sinceMidnight).UnixMicro()
		if times.Len() != rows || int64(times.Value(0)) != want || !times.IsNull(1) || int64(times.Value(2)) != want {
			t.Errorf("got %v, want %d", times.TimestampValues(), want)
		}
	})
}

func TestDamagedTimestampsGiveRowsOrAnError(t *testing.T) {
	for _, dictionary := range []bool{false, true} {
		for offset, variant := range damage.Variants(int96File(t, parquet.Int96{}, dictionary), 1) {
			if _, err := readTimes(variant, 4); errors.Is(err, fault.ErrInternal) {
				t.Errorf("damage at %d: %v", offset, err)
			}
		}
	}
}
