// Package tables writes input files for tests, and reads results back.
package tables

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// Column is a named array.
type Column struct {
	Name  string
	Array arrow.Array
}

// Parse makes a column from a JSON array.
func Parse(t testing.TB, name string, kind arrow.DataType, json string) Column {
	t.Helper()
	a, _, err := array.FromJSON(memory.DefaultAllocator, kind, strings.NewReader(json))
	expect.NoError(t, err)
	return Column{name, a}
}

// Vectors makes a column of lists of float64. A nil row is null.
func Vectors(name string, rows [][]float64) Column {
	lists := array.NewListBuilder(memory.DefaultAllocator, arrow.PrimitiveTypes.Float64)
	for _, row := range rows {
		lists.Append(row != nil)
		lists.ValueBuilder().(*array.Float64Builder).AppendValues(row, nil)
	}
	return Column{name, lists.NewArray()}
}

// Record puts columns side by side.
func Record(columns ...Column) arrow.RecordBatch {
	var fields []arrow.Field
	var all []arrow.Array
	for _, c := range columns {
		fields, all = append(fields, arrow.Field{Name: c.Name, Type: c.Array.DataType(), Nullable: true}), append(all, c.Array)
	}
	return array.NewRecordBatch(arrow.NewSchema(fields, nil), all, int64(all[0].Len()))
}

// Layout is how to write a file.
type Layout struct {
	GroupRows int // In a row group or record batch; 0 for all.
	Parquet   []parquet.WriterProperty
	IPC       []ipc.Option
}

// Write saves a record as its path says: *.parquet, *.arrow (an IPC file) or *.arrows (a stream).
func Write(t testing.TB, path string, record arrow.RecordBatch, layout Layout) {
	t.Helper()
	var file bytes.Buffer
	var writer interface {
		Write(arrow.RecordBatch) error
		Close() error
	}
	var err error
	switch options := append(layout.IPC, ipc.WithSchema(record.Schema())); filepath.Ext(path) {
	case ".arrow":
		writer, err = ipc.NewFileWriter(&file, options...)
	case ".arrows":
		writer = ipc.NewWriter(&file, options...)
	default:
		writer, err = pqarrow.NewFileWriter(record.Schema(), &file, parquet.NewWriterProperties(layout.Parquet...),
			pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema()))
	}
	expect.NoError(t, err)
	step := cmp.Or(int64(layout.GroupRows), record.NumRows())
	for from := int64(0); from < record.NumRows(); from += step {
		expect.NoError(t, writer.Write(record.NewSlice(from, min(from+step, record.NumRows()))))
	}
	expect.NoError(t, writer.Close())
	expect.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	expect.NoError(t, os.WriteFile(path, file.Bytes(), 0o666))
}

// ReadParquet returns a file's schema, and its rows as text.
func ReadParquet(t testing.TB, file []byte) (*arrow.Schema, [][]string) {
	t.Helper()
	table, err := pqarrow.ReadTable(t.Context(), bytes.NewReader(file), nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	expect.NoError(t, err)
	rows := make([][]string, table.NumRows())
	for k := range int(table.NumCols()) {
		row := 0
		for _, chunk := range table.Column(k).Data().Chunks() {
			for i := range chunk.Len() {
				rows[row], row = append(rows[row], chunk.ValueStr(i)), row+1
			}
		}
	}
	return table.Schema(), rows
}
