package resultfile

import (
	"context"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/parquettype"
)

// WriteLines writes all rows as text. It checks every file first, because standard output cannot be taken back.
// If the writing may be resumed, it checks each in its turn.
func (f Files) WriteLines(ctx context.Context, w io.Writer, format output.Lines) error {
	if f.Reached == nil {
		check := func(i int) error { return f.Run.Folder.CopyRange(ctx, f.Ranges[i], io.Discard) }
		if err := f.Run.Pool.For(ctx, len(f.Ranges), check); err != nil {
			return err
		}
	}
	if f.From.Offset == 0 {
		first := format.Header(f.Schema)
		if f.First != nil {
			first = format.Append(first, f.First)
		}
		if _, err := w.Write(first); err != nil {
			return err
		}
	}
	next := Mark{File: f.From.File, Group: f.From.Group}
	return f.each(ctx, func(file *io.SectionReader, copyTo func(io.Writer) error) error {
		if f.Reached != nil {
			if err := copyTo(io.Discard); err != nil {
				return err
			}
		}
		err := f.writeFile(ctx, w, file, format, next)
		next = Mark{File: next.File + 1}
		return err
	})
}

// writeFile formats row groups in parallel, and writes them in order.
func (f Files) writeFile(ctx context.Context, w io.Writer, source *io.SectionReader, format output.Lines, from Mark) error {
	file, err := output.OpenPart(source)
	if err != nil {
		return err
	}
	texts := make([][]byte, f.Run.Pool.Size())
	for first := from.Group; first < file.Groups(); first += len(texts) {
		wave := texts[:min(len(texts), file.Groups()-first)]
		err := f.Run.Pool.For(ctx, len(wave), func(i int) error {
			record, err := file.Group(ctx, first+i)
			if err == nil {
				record, err = f.conform(ctx, record)
			}
			if err == nil {
				wave[i] = format.Append(wave[i][:0], record)
			}
			return err
		})
		for i := 0; i < len(wave) && err == nil; i++ {
			_, err = w.Write(wave[i])
			f.report(float64(source.Size()) / float64(file.Groups()))
		}
		if err != nil {
			return err
		}
		f.reach(Mark{File: from.File, Group: first + len(wave)})
	}
	return nil
}

// conform restores the types that do not come back from Parquet as they went in.
func (f Files) conform(ctx context.Context, record arrow.RecordBatch) (_ arrow.RecordBatch, err error) {
	columns := slices.Clone(record.Columns())
	fields := record.Schema().Fields()
	for i := range columns {
		meant := f.Schema.Field(i).Type
		if !parquettype.Special(meant) {
			continue
		}
		if columns[i], err = arrays.Conform(ctx, columns[i], meant); err != nil {
			return nil, err
		}
		fields[i].Type = meant
	}
	return array.NewRecordBatch(arrow.NewSchema(fields, nil), columns, record.NumRows()), nil
}
