package ipcscan

import (
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/spjoin/spjoin/internal/fault"
)

// Reader yields record batches whose offsets, lengths and dictionary indexes are all within bounds.
// Their text need not be UTF-8: that is a fault of one row, not of the file.
type Reader struct {
	records   *ipc.Reader
	validator validator
	err       error
}

// Read returns a reader of the given columns, which come in the file's order. It reads the given
// batches of a file, or the whole of a stream.
func (f *File) Read(columns []int, batches []Block) (*Reader, error) {
	p := &projection{file: f, wanted: make([]bool, len(f.schema.columns)), dictionaries: map[int64]bool{}, offset: f.afterSchema}
	for _, i := range columns {
		if i >= len(p.wanted) {
			return nil, fmt.Errorf("it has only %d columns", len(p.wanted))
		}
		p.wanted[i] = true
	}
	var kept []field
	for i, column := range f.schema.columns {
		if p.wanted[i] {
			kept = append(kept, column)
			column.noteDictionaries(p.dictionaries)
		}
	}
	p.schema = f.schema.message(kept)
	if len(batches) > 0 {
		p.dictionaryBlocks, p.recordBlocks = f.dictionaries, batches
	}
	records, err := ipc.NewReaderFromMessageReader(p)
	if err != nil {
		return nil, err
	}
	return &Reader{records: records}, nil
}

// Schema has the columns that were asked for.
func (r *Reader) Schema() *arrow.Schema { return r.records.Schema() }

// Next moves to the next record batch. It reports false at the end, and after an error.
func (r *Reader) Next() bool {
	if r.err != nil {
		return false
	}
	if !r.records.Next() {
		r.err = r.records.Err()
		return false
	}
	r.err = r.validate(r.records.RecordBatch())
	return r.err == nil
}

func (r *Reader) validate(record arrow.RecordBatch) (err error) {
	defer fault.RecoverDecoder(&err)
	r.validator.nextBatch()
	for i, column := range record.Columns() {
		if err := r.validator.column(column); err != nil {
			return fmt.Errorf("column %q: %w", record.ColumnName(i), err)
		}
	}
	return nil
}

// RecordBatch is valid until the next call of Next.
func (r *Reader) RecordBatch() arrow.RecordBatch { return r.records.RecordBatch() }

// Err returns the error that made Next report false, if any.
func (r *Reader) Err() error { return r.err }
