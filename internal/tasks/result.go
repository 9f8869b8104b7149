package tasks

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/output"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/store"
)

// result is Parquet parts in the work folder. Writing it twice gives the same bytes.
type result struct {
	*task
	schema *arrow.Schema
	parts  []runfile.Range
	bytes  int64  // Of the whole run's parts.
	count  *int64 // If that is the result.
}

// split groups the parts into files of a size that readers like. There is always one.
func (r *result) split() []*result {
	const fileBytes = 128 << 20
	files, filled := []*result{{task: r.task, schema: r.schema, bytes: r.bytes, count: r.count}}, int64(0)
	for _, part := range r.parts {
		if filled > 0 && filled+part.Length > fileBytes {
			files, filled = append(files, &result{task: r.task, schema: r.schema, bytes: r.bytes}), 0
		}
		last := files[len(files)-1]
		last.parts, filled = append(last.parts, part), filled+part.Length
	}
	return files
}

func (r *result) countRecord() arrow.RecordBatch {
	return array.NewRecordBatch(r.schema, []arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, []int64{*r.count})}, 1)
}

// open returns a part as a file of its own.
func (r *result) open(ctx context.Context, part runfile.Range) (*store.Reader, *io.SectionReader) {
	source := store.NewReader(ctx, r.folder.Store, r.folder.Object(part))
	return source, io.NewSectionReader(source, part.Offset, part.Length)
}

func (r *result) writeParquet(ctx context.Context, w io.Writer) error {
	file, err := output.NewSplicer(w, r.schema)
	if err == nil && r.count != nil {
		err = file.Write(new(output.Encoder), r.countRecord())
	}
	if err != nil {
		return err
	}
	for _, part := range r.parts {
		source, section := r.open(ctx, part)
		err := file.Append(section, part.Length, func(w io.Writer) error { return r.folder.CopyRange(ctx, part, w) })
		if failure := source.Err(); failure != nil {
			return r.folder.Explain(part, failure)
		} else if err != nil {
			return err
		}
		if r.bytes > 0 {
			r.advance(float64(part.Length) / float64(r.bytes))
		}
	}
	return file.Close()
}

// writeLines checks all parts before it writes, because standard output cannot be taken back.
func (r *result) writeLines(ctx context.Context, w io.Writer, format output.Lines) error {
	if err := r.pool.For(ctx, len(r.parts), func(i int) error { return r.folder.CopyRange(ctx, r.parts[i], io.Discard) }); err != nil {
		return err
	}
	first := format.Header(r.schema)
	if r.count != nil {
		first = format.Append(first, r.countRecord())
	}
	if _, err := w.Write(first); err != nil {
		return err
	}
	for _, part := range r.parts {
		source, section := r.open(ctx, part)
		if err := r.writePart(ctx, w, section, format.Append); err != nil {
			return cmp.Or(source.Err(), err)
		}
	}
	return nil
}

// writePart formats row groups in parallel, and writes them in order.
func (r *result) writePart(ctx context.Context, w io.Writer, source *io.SectionReader, format func([]byte, arrow.RecordBatch) []byte) error {
	part, err := output.OpenPart(source)
	if err != nil {
		return err
	}
	texts := make([][]byte, r.pool.Size())
	for first := 0; first < part.Groups(); first += len(texts) {
		wave := texts[:min(len(texts), part.Groups()-first)]
		err := r.pool.For(ctx, len(wave), func(i int) error {
			record, err := part.Group(ctx, first+i)
			if err == nil {
				record, err = r.conform(ctx, record)
			}
			if err == nil {
				wave[i] = format(wave[i][:0], record)
			}
			return err
		})
		for i := 0; i < len(wave) && err == nil; i++ {
			_, err = w.Write(wave[i])
			r.advance(float64(source.Size()) / float64(r.bytes) / float64(part.Groups()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// conform restores the types that do not come back from Parquet as they went in.
func (r *result) conform(ctx context.Context, record arrow.RecordBatch) (_ arrow.RecordBatch, err error) {
	columns := slices.Clone(record.Columns())
	fields := record.Schema().Fields()
	for i := range columns {
		if !arrays.IsJSON(r.schema.Field(i).Type) {
			continue
		}
		if columns[i], err = arrays.Conform(ctx, columns[i], arrays.JSON); err != nil {
			return nil, err
		}
		fields[i].Type = arrays.JSON
	}
	return array.NewRecordBatch(arrow.NewSchema(fields, nil), columns, record.NumRows()), nil
}
