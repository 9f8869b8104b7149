package quirks

import (
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/fault"
)

// Open opens a Parquet file whose footer is consistent: each row group has a chunk with metadata for
// each column, and no count or size is negative or absurd. If arrow-go refuses the footer, Open tries
// it without its newer logical types: one that arrow-go does not know keeps it from reading any column.
// Open replaces the properties' limits on pages with ones that suit the file.
func Open(source *io.SectionReader, properties parquet.ReaderProperties, arrowProperties pqarrow.ArrowReadProperties) (*pqarrow.FileReader, error) {
	f, err := readFooter(source)
	if err != nil {
		return nil, err
	}
	open := func(footer []byte) (_ *pqarrow.FileReader, err error) {
		defer fault.RecoverDecoder(&err)
		meta, err := decodeFooter(footer, source.Size())
		if err != nil {
			return nil, err
		}
		// arrow-go allocates what a page's header asks for, up to these. Its defaults refuse large valid
		// pages, but its second one stays as the least, since some writers leave the chunks' sizes at 0.
		properties.MaxCompressedPageSize = source.Size()
		properties.MaxUncompressedPageSize = parquet.DefaultMaxUncompressedPageSize
		for _, group := range meta.RowGroups {
			for _, chunk := range group.Columns {
				properties.MaxUncompressedPageSize = max(properties.MaxUncompressedPageSize, chunk.MetaData.TotalUncompressedSize)
			}
		}
		r, err := file.NewParquetReader(source, file.WithMetadata(meta), file.WithReadProps(&properties))
		if err != nil {
			return nil, err
		}
		reader, err := pqarrow.NewFileReader(r, arrowProperties, properties.Allocator())
		if err != nil && forgetArrowSchema(meta) {
			return pqarrow.NewFileReader(r, arrowProperties, properties.Allocator())
		}
		return reader, err
	}
	r, err := open(f.data)
	if err != nil && !errors.Is(err, fault.ErrInternal) && len(f.newerTypes) > 0 {
		return open(f.plain())
	}
	return r, err
}

// forgetArrowSchema drops the Arrow schema that a writer left in a footer, and reports whether there was
// one. A type there that arrow-go lacks, such as Polars' Int128, would keep it from reading any column,
// though Parquet's own schema is enough.
func forgetArrowSchema(meta *metadata.FileMetaData) (found bool) {
	for _, pair := range meta.KeyValueMetadata() {
		if pair.Key == "ARROW:schema" {
			pair.Key, found = "", true
		}
	}
	return found
}
