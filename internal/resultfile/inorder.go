package resultfile

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
)

// Rows takes some rows of a result. A Writer is one.
type Rows interface {
	// Add takes rows, given as the schema's columns.
	Add(columns []arrow.Array) error
	// Count adds to the number of rows those that did not come through Add.
	Count(rows int64)
}

// InOrder has fill make n portions of rows on all threads, and writes them in the order of their indexes. Each
// is held until its turn, encoded, so it must be small. No rows may have been added before.
func (w *Writer) InOrder(ctx context.Context, n int, fill func(i int, rows Rows) error) error {
	const perThread = 2
	portions := make([]portion, min(perThread*w.run.Pool.Size(), n))
	for from := 0; from < n; from += len(portions) {
		wave := portions[:min(len(portions), n-from)]
		err := w.run.Pool.For(ctx, len(wave), func(i int) error {
			wave[i].writer, wave[i].groups, wave[i].rows = w, nil, 0
			return fill(from+i, &wave[i])
		})
		for i := 0; i < len(wave) && err == nil; i++ {
			w.rows += wave[i].rows
			for _, group := range wave[i].groups {
				if err = w.file.AppendBytes(group); err != nil {
					break
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// portion is rows that wait for their turn, as Parquet files of one row group each.
type portion struct {
	writer  *Writer
	encoder output.Encoder
	groups  [][]byte
	rows    int64
}

// Add implements Rows.
func (p *portion) Add(columns []arrow.Array) error {
	w, rows := p.writer, columns[0].Len()
	groupRows := w.groupRows(columns)
	for from := 0; from < rows; from += groupRows {
		to := min(from+groupRows, rows)
		file, err := w.open()
		if err != nil {
			return err
		}
		group, err := p.encoder.Encode(file, array.NewRecordBatch(w.schema, arrays.Slice(columns, from, to), int64(to-from)))
		if err != nil {
			return err
		}
		p.groups = append(p.groups, slices.Clone(group))
	}
	p.Count(int64(rows))
	return nil
}

// Count implements Rows.
func (p *portion) Count(rows int64) { p.rows += rows }
