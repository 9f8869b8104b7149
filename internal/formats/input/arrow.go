package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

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

func (r arrowReader) units([]string) (units []Unit) {
	if r.file.IsStream {
		return []Unit{{Rows: -1, Bytes: r.size}}
	}
	for _, batch := range r.file.Batches {
		units = append(units, Unit{Rows: -1, Bytes: batch.Length})
	}
	return units
}

func (r arrowReader) read(ctx context.Context, s scan) error {
	var batches []ipcscan.Block
	if !r.file.IsStream {
		batches = r.file.Batches[s.from:s.to]
	}
	wanted := s.positions(r.names())
	inFileOrder := slices.Compact(slices.Sorted(slices.Values(wanted)))
	records, err := r.file.Read(inFileOrder, batches)
	if err != nil {
		return err
	}
	d, columns := decoder{scan: s}, make([]arrow.Array, len(wanted))
	for records.Next() {
		record := records.RecordBatch()
		step := batchRows(record.NumRows(), int64(record.Column(slices.Index(inFileOrder, wanted[0])).Data().SizeInBytes())*int64(len(s.Columns)))
		for from := int64(0); from < record.NumRows(); from += step {
			for i, position := range wanted {
				columns[i] = array.NewSlice(record.Column(slices.Index(inFileOrder, position)), from, min(from+step, record.NumRows()))
			}
			if err := d.decode(ctx, columns); err != nil {
				return err
			}
		}
	}
	return records.Err()
}
