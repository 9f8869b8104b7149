package output

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/parquettype"
)

// Part reads back a file from a Splicer.
type Part struct{ reader *pqarrow.FileReader }

// OpenPart reads the footer.
func OpenPart(source parquet.ReaderAtSeeker) (Part, error) {
	f, err := file.NewParquetReader(source)
	if err != nil {
		return Part{}, err
	}
	reader, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err == nil {
		parquettype.Mend(reader)
	}
	return Part{reader}, err
}

// Groups is the number of row groups.
func (p Part) Groups() int { return p.reader.ParquetReader().NumRowGroups() }

// Group reads one row group. It is safe for concurrent use.
func (p Part) Group(ctx context.Context, i int) (arrow.RecordBatch, error) {
	records, err := p.reader.GetRecordReader(ctx, nil, []int{i})
	if err != nil {
		return nil, err
	}
	return records.Read()
}
