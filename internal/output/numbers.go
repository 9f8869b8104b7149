package output

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/column"
)

// Encoder turns records into Parquet files for a Splicer. It is one thread's, and reuses its memory.
//
// A large result is mostly spent on writing, so records of only int64 and float64 without nulls get
// pages made here: bit-packed deltas, a dictionary where there are few values, and no compression.
// That is several times as fast as compressing plain pages, and smaller.
type Encoder struct {
	file       tellBuffer
	page       []byte
	dictionary []uint64
}

type tellBuffer struct{ bytes.Buffer }

func (b *tellBuffer) Tell() int64 { return int64(b.Len()) }

// Encode returns a file, valid until the next call, with one row group of the splicer's schema.
func (e *Encoder) Encode(s *Splicer, record arrow.RecordBatch) ([]byte, error) {
	e.file.Reset()
	var err error
	if slices.ContainsFunc(record.Columns(), func(a arrow.Array) bool {
		return a.NullN() > 0 || a.DataType().ID() != arrow.INT64 && a.DataType().ID() != arrow.FLOAT64
	}) {
		err = encode(&e.file.Buffer, record.Schema(), record)
	} else {
		err = e.encodeNumbers(s.footer.Schema, record)
	}
	return e.file.Bytes(), err
}

func (e *Encoder) encodeNumbers(columns *schema.Schema, record arrow.RecordBatch) error {
	e.file.WriteString(magic)
	builder := metadata.NewFileMetadataBuilder(columns, parquet.NewWriterProperties(), nil)
	group := builder.AppendRowGroup()
	group.SetNumRows(int(record.NumRows()))
	encodings := make([][]parquet.Encoding, record.NumCols())
	for k, a := range record.Columns() {
		pages, err := file.NewPageWriter(&e.file, compress.Codecs.Uncompressed, 0, group.NextColumnChunk(), 0, int16(k), memory.DefaultAllocator, false, nil, nil)
		if err != nil {
			return err
		}
		if encodings[k], err = e.writeChunk(pages, a, columns.Column(k).MaxDefinitionLevel() > 0); err != nil {
			return err
		}
	}
	if err := group.Finish(0, 0); err != nil {
		return err
	}
	footer, err := builder.Finish()
	if err != nil {
		return err
	}
	for k, chunk := range footer.RowGroups[0].Columns {
		// The builder lists the encodings that its own writer would have used.
		chunk.MetaData.Encodings = slices.Grow(chunk.MetaData.Encodings[:0], len(encodings[k]))[:len(encodings[k])]
		column.Convert(chunk.MetaData.Encodings, encodings[k])
	}
	return writeFooter(&e.file, footer)
}

func (e *Encoder) writeChunk(pages file.PageWriter, a arrow.Array, nullable bool) ([]parquet.Encoding, error) {
	values := column.Cast[uint64](a.Data().Buffers()[1].Bytes())[a.Data().Offset():][:a.Len()]
	e.page = e.page[:0]
	if nullable { // One run of levels that say "present".
		run := append(binary.AppendUvarint(nil, uint64(len(values))<<1), 1)
		e.page = append(binary.LittleEndian.AppendUint32(e.page, uint32(len(run))), run...)
	}
	encoding, used := parquet.Encodings.Plain, []parquet.Encoding{parquet.Encodings.RLE}
	if a.DataType().ID() == arrow.INT64 && e.appendDeltas(column.Cast[int64](values)) {
		encoding = parquet.Encodings.DeltaBinaryPacked
	} else if e.appendIndexes(values) {
		encoding, used = parquet.Encodings.RLEDict, append(used, parquet.Encodings.Plain)
		words := memory.NewBufferBytes(column.Cast[byte](e.dictionary))
		if _, err := pages.WriteDictionaryPage(file.NewDictionaryPage(words, int32(len(e.dictionary)), parquet.Encodings.Plain)); err != nil {
			return nil, err
		}
	} else {
		e.page = append(e.page, column.Cast[byte](values)...)
	}
	page := file.NewDataPageV1(memory.NewBufferBytes(e.page), int32(len(values)), encoding, parquet.Encodings.RLE, parquet.Encodings.RLE, int32(len(e.page)))
	if _, err := pages.WriteDataPage(page); err != nil {
		return nil, err
	}
	return append(used, encoding), pages.Close(encoding == parquet.Encodings.RLEDict, false)
}
