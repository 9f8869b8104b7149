package tasks

import (
	"bytes"
	"context"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// result is Parquet parts in the work folder. Writing it twice gives the same bytes.
type result struct {
	*task
	schema *arrow.Schema
	parts  []runfolder.ByteRange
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

// usePart takes a part as a file of its own, and a way to copy it whole that checks it.
type usePart func(file *io.SectionReader, copyTo func(io.Writer) error) error

// eachPart goes through them in order. Reading one takes several requests in a row, so from S3 small
// ones are fetched whole, many at once.
func (r *result) eachPart(ctx context.Context, use usePart) error {
	for parts := r.parts; len(parts) > 0; {
		n, room := 0, min(r.manifest.Budget.TaskMemory/8, 64<<20)
		for ; store.IsS3(r.folder.Location) && n < len(parts) && parts[n].Length <= room; n++ {
			room -= parts[n].Length
		}
		var err error
		if n > 0 {
			err = r.fetchParts(ctx, parts[:n], use)
		} else {
			n, err = 1, r.streamPart(ctx, parts[0], use)
		}
		parts = parts[n:]
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *result) fetchParts(ctx context.Context, parts []runfolder.ByteRange, use usePart) error {
	files := make([][]byte, len(parts))
	err := r.readers().For(ctx, len(parts), func(i int) error {
		files[i] = make([]byte, parts[i].Length)
		return r.folder.ReadRange(ctx, parts[i], files[i])
	})
	for i := 0; i < len(files) && err == nil; i++ {
		err = use(io.NewSectionReader(bytes.NewReader(files[i]), 0, parts[i].Length), func(w io.Writer) error {
			_, err := w.Write(files[i])
			return err
		})
	}
	return err
}

func (r *result) streamPart(ctx context.Context, part runfolder.ByteRange, use usePart) error {
	source := store.NewReader(ctx, r.folder.Store, r.folder.Object(part))
	err := use(io.NewSectionReader(source, part.Offset, part.Length), func(w io.Writer) error { return r.folder.CopyRange(ctx, part, w) })
	if failure := source.Err(); failure != nil {
		return r.folder.Explain(part, failure)
	}
	return err
}

func (r *result) writeParquet(ctx context.Context, w io.Writer) error {
	file, err := output.NewSplicer(w, r.schema)
	if err == nil && r.count != nil {
		err = file.Write(new(output.Encoder), r.countRecord())
	}
	if err != nil {
		return err
	}
	err = r.eachPart(ctx, func(part *io.SectionReader, copyTo func(io.Writer) error) error {
		if r.bytes > 0 {
			defer r.advance(float64(part.Size()) / float64(r.bytes))
		}
		return file.Append(part, part.Size(), copyTo)
	})
	if err != nil {
		return err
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
	return r.eachPart(ctx, func(part *io.SectionReader, _ func(io.Writer) error) error {
		return r.writePart(ctx, w, part, format.Append)
	})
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
