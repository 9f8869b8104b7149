package quirks

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/input/ipcscan"
)

// maxCount is more rows, values or bytes than any row group has, and leaves room to add many up in an
// int64.
const maxCount = 1 << 40

// trustedWidth is how many bytes a fixed-size value may have even if its column is smaller than that,
// as one of only nulls is. arrow-go allocates the width for every row of a batch.
const trustedWidth = 16 << 10

// checkFooter refuses a footer that contradicts itself. Writers are careless with some of its numbers,
// so it asks only for what reading depends on.
func checkFooter(meta *metadata.FileMetaData) error {
	for i := range meta.Schema.NumColumns() {
		column := meta.Schema.Column(i)
		if decimal, ok := column.LogicalType().(schema.DecimalLogicalType); ok && decimal.Scale() > ipcscan.MaxDecimalScale {
			return fmt.Errorf("column %q has the scale %d", column.Path(), decimal.Scale())
		}
	}
	var rows int64
	for i, group := range meta.RowGroups {
		if err := checkRowGroup(meta, i); err != nil {
			return fmt.Errorf("row group %d: %w", i, err)
		}
		rows += group.NumRows
	}
	// The other way round no row is lost, and some writers leave the total at 0.
	if rows < meta.NumRows {
		return fmt.Errorf("its row groups have %d rows, but its footer says %d", rows, meta.NumRows)
	}
	if err := checkWidths(meta); err != nil {
		return err
	}
	return checkArrowSchema(meta)
}

func checkRowGroup(meta *metadata.FileMetaData, index int) error {
	group := meta.RowGroups[index]
	if len(group.Columns) != meta.Schema.NumColumns() {
		return fmt.Errorf("it has %d columns, but the schema has %d", len(group.Columns), meta.Schema.NumColumns())
	}
	var values int64 // Of the longest column. Each row has at least one, if only a null.
	for i, column := range group.Columns {
		chunk := column.MetaData
		if chunk == nil {
			return fmt.Errorf("column %q has no metadata", meta.Schema.Column(i).Path())
		}
		for _, count := range []int64{chunk.NumValues, chunk.TotalCompressedSize, chunk.TotalUncompressedSize} {
			if count < 0 || count > maxCount {
				return fmt.Errorf("column %q has the size %d", meta.Schema.Column(i).Path(), count)
			}
		}
		values = max(values, chunk.NumValues)
	}
	if group.NumRows < 0 || group.NumRows > values {
		return fmt.Errorf("it has %d rows, but at most %d values in a column", group.NumRows, values)
	}
	return nil
}

// checkWidths refuses a column of fixed-size values that has no room for even one of them.
func checkWidths(meta *metadata.FileMetaData) error {
	for i := range meta.Schema.NumColumns() {
		column := meta.Schema.Column(i)
		if column.PhysicalType() != parquet.Types.FixedLenByteArray || len(meta.RowGroups) == 0 {
			continue
		}
		room := int64(trustedWidth)
		for _, group := range meta.RowGroups {
			room = max(room, group.Columns[i].MetaData.TotalUncompressedSize)
		}
		if int64(column.TypeLength()) > room {
			return fmt.Errorf("column %q has values of %d bytes, and is smaller than that", column.Path(), column.TypeLength())
		}
	}
	return nil
}

// checkArrowSchema looks at the schema that Arrow's writers store beside Parquet's own.
func checkArrowSchema(meta *metadata.FileMetaData) error {
	encoded := meta.KeyValueMetadata().FindValue("ARROW:schema")
	if encoded == nil {
		return nil
	}
	stream, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(*encoded, "=\r\n"))
	if err == nil {
		err = ipcscan.CheckSchema(stream)
	}
	if err != nil {
		return fmt.Errorf("its Arrow schema: %w", err)
	}
	return nil
}
