package quirks

import (
	"encoding/binary"
	"errors"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
)

// Int96Type holds Spark's old timestamps. In arrow-go's nanoseconds, years such as 9999 would wrap around.
var Int96Type = &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}

// ReadInt96 reads the next rows of a column that is not nested.
func ReadInt96(chunk *file.Int96ColumnChunkReader, rows int64) (arrow.Array, error) {
	const unixDay, dayMicroseconds = 2440588, 86400e6 // Days are Julian.
	values, levels := make([]parquet.Int96, rows), make([]int16, rows)
	n, _, err := chunk.ReadBatch(rows, values, levels, nil)
	times := array.NewTimestampBuilder(memory.DefaultAllocator, Int96Type)
	for _, level := range levels[:n] {
		if level < chunk.Descriptor().MaxDefinitionLevel() {
			times.AppendNull()
			continue
		}
		nanoseconds, day := int64(binary.LittleEndian.Uint64(values[0][:])), int64(int32(binary.LittleEndian.Uint32(values[0][8:])))
		if values = values[1:]; nanoseconds%1000 != 0 {
			return nil, errors.New("an INT96 timestamp is finer than a microsecond; save the column as a plain timestamp")
		}
		times.Append(arrow.Timestamp((day-unixDay)*dayMicroseconds + nanoseconds/1000))
	}
	return times.NewArray(), err
}
