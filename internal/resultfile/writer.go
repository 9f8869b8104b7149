// Package resultfile writes and reads a result's rows while they are in the run's folder. There they are whole
// Parquet files with the result's schema, so that they can be joined without being decoded.
package resultfile

import (
	"context"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Writer takes the rows of one finish task: either through Add, or as files that are already written.
type Writer struct {
	run    run.Run
	data   *runfolder.DataWriter
	schema *arrow.Schema
	files  []stored.ByteRange
	rows   int64

	opening  sync.Mutex
	file     *output.Splicer // Nil until there are rows for it.
	encoder  output.Encoder
	held     [][]arrow.Array
	heldRows int
}

// NewWriter returns one that writes to a data file, which the caller commits.
func NewWriter(r run.Run, data *runfolder.DataWriter, schema *arrow.Schema) *Writer {
	return &Writer{run: r, data: data, schema: schema}
}

// Add copies rows, given as the schema's columns.
func (w *Writer) Add(columns []arrow.Array) error {
	rows, groupRows := columns[0].Len(), w.groupRows(columns)
	for from := 0; from < rows; from += groupRows {
		to := min(from+groupRows, rows)
		own, err := arrays.Copy(arrays.Slice(columns, from, to))
		if err != nil {
			return err
		}
		w.held = append(w.held, own)
		w.heldRows += to - from
		if w.heldRows >= groupRows {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Writer) groupRows(columns []arrow.Array) int {
	return w.run.Budget.GroupRows(int64(arrays.Size(columns)/max(columns[0].Len(), 1) + 1))
}

// open returns the file that rows go to, and begins it if need be. It is safe for concurrent use.
func (w *Writer) open() (_ *output.Splicer, err error) {
	w.opening.Lock()
	defer w.opening.Unlock()
	if w.file == nil {
		w.file, err = output.NewSplicer(w.data, w.schema)
	}
	return w.file, err
}

// Adopt takes a file as it is.
func (w *Writer) Adopt(file stored.ByteRange) { w.files = append(w.files, file) }

// Merge takes some files, and writes them anew as one.
func (w *Writer) Merge(ctx context.Context, files []stored.ByteRange) error {
	if len(files) == 0 {
		return nil
	}
	err := Files{Run: w.run, Schema: w.schema, Ranges: files}.WriteParquet(ctx, w.data)
	w.Adopt(w.data.Cut())
	return err
}

// Count adds to the number of rows those that did not come through Add.
func (w *Writer) Count(rows int64) { w.rows += rows }

func (w *Writer) flush() error {
	columns, err := arrays.Stack(w.held)
	if err == nil {
		_, err = w.open()
	}
	if err != nil {
		return err
	}
	record := array.NewRecordBatch(w.schema, columns, int64(w.heldRows))
	w.rows += int64(w.heldRows)
	w.held, w.heldRows = nil, 0
	return w.file.Write(&w.encoder, record)
}

// Close writes the rest, and returns the files and the number of their rows.
func (w *Writer) Close() (files []stored.ByteRange, rows int64, err error) {
	if w.heldRows > 0 {
		err = w.flush()
	}
	if w.file != nil && err == nil {
		err = w.file.Close()
		w.Adopt(w.data.Cut())
	}
	return w.files, w.rows, err
}
