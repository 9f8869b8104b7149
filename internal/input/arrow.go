package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/ipcscan"
	"github.com/spjoin/spjoin/internal/store"
)

// arrowReader reads Arrow IPC. A file's units are its record batches; a stream is one unit.
type arrowReader struct {
	file  *ipcscan.File
	size  int64
	types map[int]arrow.DataType // Of the columns that were asked about. Finding one copies the whole schema.
}

func openArrow(source *store.Reader) (TypedReader, error) {
	file, err := ipcscan.Open(source.SectionReader, store.ReadSize(source.Location())/32)
	return arrowReader{file, source.Size(), map[int]arrow.DataType{}}, err
}

func (r arrowReader) Names() []string { return r.file.Names() }

func (r arrowReader) TypeOf(column int) (arrow.DataType, error) {
	if t, known := r.types[column]; known {
		return t, nil
	}
	records, err := r.file.Read([]int{column}, nil)
	if err != nil {
		return nil, err
	}
	r.types[column] = records.Schema().Field(0).Type
	return r.types[column], nil
}

// Metadata returns a value that the writer left in the schema.
func (r arrowReader) Metadata(key string) string { return r.file.Metadata(key) }

// columnsOf returns the positions of the columns that have the fields, rising and without repeats.
func columnsOf(fields []datafile.Field) []int {
	positions := make([]int, len(fields))
	for i, f := range fields {
		positions[i] = f.Column
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

func (r arrowReader) Units(fields []datafile.Field) (units []datafile.Unit) {
	if r.file.IsStream {
		return []datafile.Unit{{Rows: -1, Bytes: r.size}}
	}
	whole := len(columnsOf(fields)) == len(r.Names())
	for _, batch := range r.file.Batches {
		unit := datafile.Unit{Rows: -1, Bytes: batch.Length}
		if whole {
			unit.Held = batch.Length
		}
		units = append(units, unit)
	}
	return units
}

func (r arrowReader) read(ctx context.Context, d *decoder) error {
	var batches []ipcscan.Block
	if !r.file.IsStream {
		batches = r.file.Batches[d.from:d.to]
	}
	inFileOrder := columnsOf(d.fields)
	if len(inFileOrder) == 0 {
		inFileOrder = []int{0} // To count the rows.
	}
	records, err := r.file.Read(inFileOrder, batches)
	if err != nil {
		return err
	}
	columns := make([]arrow.Array, len(d.fields))
	for d.unit = d.from; records.Next(); d.unit = min(d.unit+1, d.to-1) {
		record := records.RecordBatch()
		for i, f := range d.fields {
			at, _ := slices.BinarySearch(inFileOrder, f.Column)
			if columns[i], err = arrays.Descend(ctx, record.Column(at), f.Path); err != nil {
				return err
			}
		}
		rows, step := int(record.NumRows()), int(batchRows(record.NumRows(), int64(arrays.Size(columns)), len(columns)))
		for from := 0; from < rows; from += step {
			if err := d.decode(ctx, arrays.Slice(columns, from, min(from+step, rows)), min(step, rows-from)); err != nil {
				return err
			}
		}
	}
	return records.Err()
}
