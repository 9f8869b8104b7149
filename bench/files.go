package main

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// load returns the values of a workload's left input.
func (b *bench) load(ctx context.Context, w workload) (v column.Values, err error) {
	entry, err := catalog.Metric(formats.Job{Metric: w.metric})
	if err != nil {
		return v, err
	}
	paths, err := b.paths(ctx, w)
	if err != nil {
		return v, err
	}
	st, pool := store.Disk{}, par.New(1)
	listed, err := listing.List(ctx, st, paths[0])
	if err != nil {
		return v, err
	}
	table, err := describe.Describe(ctx, st, pool, listed.Files, request.Request{Shape: entry.Metric.Shape(), Columns: strings.Split(w.column, ",")})
	if err != nil {
		return v, err
	}
	return v, table.Read(ctx, st, stored.UnitRange{To: len(table.Units[0])}, nil, func(batch *input.Batch) error {
		v.Append(batch.Values)
		return nil
	})
}

// save writes values as the only column of a Parquet file, with groupRows in each row group.
func save(path string, v column.Values, groupRows int) error {
	data := runfolder.ValueArray(v).Data()
	if v.Ragged() {
		data = array.NewData(arrow.BinaryTypes.LargeString, data.Len(), data.Buffers(), nil, 0, 0)
	}
	schema := arrow.NewSchema([]arrow.Field{{Name: derivedColumn, Type: data.DataType()}}, nil)
	record := array.NewRecordBatch(schema, []arrow.Array{array.MakeFromData(data)}, int64(v.Len()))
	properties := parquet.NewWriterProperties(parquet.WithMaxRowGroupLength(int64(groupRows)), parquet.WithStats(false),
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false))
	return store.Write(context.Background(), store.Disk{Scratch: filepath.Dir(path)}, path, store.Replace, func(w io.Writer) error {
		file, err := pqarrow.NewFileWriter(schema, w, properties, pqarrow.DefaultWriterProps())
		if err != nil {
			return err
		}
		for from := 0; from < v.Len() && err == nil; from += 4096 {
			err = file.WriteBuffered(record.NewSlice(int64(from), int64(min(from+4096, v.Len()))))
		}
		return errors.Join(err, file.Close())
	})
}
