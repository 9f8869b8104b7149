package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/ipcscan"
	"github.com/spjoin/spjoin/internal/store"
)

// arrowReader reads Arrow IPC. A file's units are its record batches; a stream is one unit.
type arrowReader struct {
	file *ipcscan.File
	size int64
}

func openArrow(source *store.Reader) (reader, error) {
	file, err := ipcscan.Open(source.SectionReader, store.ReadSize(source.Location())/32)
	return arrowReader{file, source.Size()}, err
}

func (r arrowReader) names() []string { return r.file.Names() }

func (r arrowReader) typeOf(column int) (arrow.DataType, error) {
	records, err := r.file.Read([]int{column}, nil)
	if err != nil {
		return nil, err
	}
	return records.Schema().Field(0).Type, nil
}

func (r arrowReader) units(columns []int) (units []Unit) {
	if r.file.IsStream {
		return []Unit{{Rows: -1, Bytes: r.size}}
	}
	for _, batch := range r.file.Batches {
		units = append(units, Unit{Rows: -1, Bytes: batch.Length, Whole: len(columns) == len(r.names())})
	}
	return units
}

func (r arrowReader) read(ctx context.Context, d *decoder) error {
	var batches []ipcscan.Block
	if !r.file.IsStream {
		batches = r.file.Batches[d.from:d.to]
	}
	inFileOrder := slices.Compact(slices.Sorted(slices.Values(d.positions)))
	if len(inFileOrder) == 0 {
		inFileOrder = []int{0} // To count the rows.
	}
	records, err := r.file.Read(inFileOrder, batches)
	if err != nil {
		return err
	}
	columns := make([]arrow.Array, len(d.positions))
	for d.unit = d.from; records.Next(); d.unit = min(d.unit+1, d.to-1) {
		record := records.RecordBatch()
		for i, position := range d.positions {
			columns[i] = record.Column(slices.Index(inFileOrder, position))
		}
		rows, step := int(record.NumRows()), int(batchRows(record.NumRows(), int64(arrays.Size(columns))))
		for from := 0; from < rows; from += step {
			if err := d.decode(ctx, arrays.Slice(columns, from, min(from+step, rows)), min(step, rows-from)); err != nil {
				return err
			}
		}
	}
	return records.Err()
}
