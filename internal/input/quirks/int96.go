package quirks

import (
	"encoding/binary"
	"errors"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/spjoin/spjoin/internal/fault"
)

// Int96Type holds Spark's old timestamps. In arrow-go's nanoseconds, years such as 9999 would wrap around.
var Int96Type = &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}

// ReadInt96 reads the next rows of a column that is not nested. It returns fewer if the column ends.
func ReadInt96(chunk *file.Int96ColumnChunkReader, rows int64) (_ arrow.Array, err error) {
	defer fault.RecoverDecoder(&err)
	times := array.NewTimestampBuilder(memory.DefaultAllocator, Int96Type)
	values, levels := make([]parquet.Int96, rows), make([]int16, rows)
	for int64(times.Len()) < rows {
		// ReadBatch would never return from a page that has fewer values than it says.
		n, read, err := chunk.ReadBatchInPage(rows-int64(times.Len()), values, levels, nil)
		if err != nil {
			return nil, err
		}
		if n == 0 {
			break
		}
		if err := appendTimes(times, values[:read], levels[:n], chunk.Descriptor().MaxDefinitionLevel()); err != nil {
			return nil, err
		}
	}
	return times.NewArray(), nil
}

// appendTimes adds a row for each definition level: the next value if the level is present, or else a null.
func appendTimes(times *array.TimestampBuilder, values []parquet.Int96, levels []int16, present int16) error {
	const unixDay, dayMicroseconds = 2440588, 86400e6 // Days are Julian.
	for _, level := range levels {
		if level < present {
			times.AppendNull()
			continue
		}
		if len(values) == 0 {
			return errors.New("a page has fewer timestamps than it says")
		}
		nanoseconds := int64(binary.LittleEndian.Uint64(values[0][:]))
		day := int64(int32(binary.LittleEndian.Uint32(values[0][8:])))
		values = values[1:]
		if nanoseconds%1000 != 0 {
			return errors.New("an INT96 timestamp is finer than a microsecond; save the column as a plain timestamp")
		}
		times.Append(arrow.Timestamp((day-unixDay)*dayMicroseconds + nanoseconds/1000))
	}
	return nil
}
