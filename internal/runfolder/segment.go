package runfolder

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/stored"
)

// Rows is what a segment holds.
type Rows struct {
	Numbers []int64 // Within their input.
	Values  column.Values
	Carried []arrow.Array
}

// WriteSegment adds rows to a data file.
func (w *DataWriter) WriteSegment(rows Rows) (stored.Segment, error) {
	v, n := rows.Values, len(rows.Numbers)
	if v.Ragged() {
		v.Width = 0
	}
	numbers, first := packNumbers(rows.Numbers)
	columns := append([]arrow.Array{numbers, ValueArray(v)}, rows.Carried...)
	fields := []arrow.Field{{Name: "row", Type: columns[0].DataType()}, {Name: "value", Type: columns[1].DataType()}}
	for i, a := range rows.Carried {
		fields = append(fields, arrow.Field{Name: "carried_" + strconv.Itoa(i), Type: a.DataType(), Nullable: true})
	}
	schema := arrow.NewSchema(fields, new(arrow.NewMetadata([]string{"spjoin.format"}, []string{strconv.Itoa(envelope.Format)})))
	writer, err := ipc.NewFileWriter(w, ipc.WithSchema(schema))
	if err == nil {
		err = writer.Write(array.NewRecordBatch(schema, columns, int64(n)))
	}
	if err == nil {
		err = writer.Close()
	}
	return stored.Segment{ByteRange: w.Cut(), Rows: n, First: first, Elem: int(v.Elem), Width: v.Width, Bytes: len(v.Bytes())}, err
}

// ReadSegment reads a segment into a buffer, which it grows as needed and which the rows share.
func (f Folder) ReadSegment(ctx context.Context, s stored.Segment, buffer *[]byte) (Rows, error) {
	*buffer = slices.Grow((*buffer)[:0], int(s.Length))[:s.Length]
	if err := f.ReadRange(ctx, s.ByteRange, *buffer); err != nil {
		return Rows{}, err
	}
	reader, err := ipc.NewMappedFileReader(*buffer)
	if err != nil {
		return Rows{}, err
	}
	record, err := reader.RecordBatchAt(0)
	if err != nil {
		return Rows{}, err
	}
	v := column.Values{Elem: column.Elem(s.Elem), Width: s.Width}
	if strings, ok := record.Column(1).(*array.LargeBinary); ok {
		v.Width, v.Data, v.Offsets = 1, strings.ValueBytes(), strings.ValueOffsets()
	} else {
		v.Data = record.Column(1).Data().Children()[0].Buffers()[1].Bytes()
	}
	return Rows{Numbers: unpackNumbers(record.Column(0), s.First), Values: v.Slice(0, s.Rows), Carried: record.Columns()[2:]}, nil
}

func packNumbers(numbers []int64) (packed arrow.Array, first int64) {
	if first = slices.Min(numbers); slices.Max(numbers)-first > math.MaxUint32 {
		return arrays.Wrap(arrow.PrimitiveTypes.Int64, numbers), 0
	}
	offsets := make([]uint32, len(numbers))
	for i, number := range numbers {
		offsets[i] = uint32(number - first)
	}
	return arrays.Wrap(arrow.PrimitiveTypes.Uint32, offsets), first
}

func unpackNumbers(packed arrow.Array, first int64) []int64 {
	offsets, ok := packed.(*array.Uint32)
	if !ok {
		return packed.(*array.Int64).Int64Values()
	}
	numbers := make([]int64, offsets.Len())
	for i, offset := range offsets.Uint32Values() {
		numbers[i] = first + int64(offset)
	}
	return numbers
}
