package input

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/dense"
	"github.com/spjoin/spjoin/internal/input/quirks"
)

// rowGroup is the reading of consecutive slices of one row group. The rows before them are passed over.
type rowGroup struct {
	parquetReader
	*decoder
	index     int
	own       []slice
	firstUnit int
	step      int64 // The rows of a full batch.
	done      int64 // The first row that is yet to be yielded.
}

func (g *rowGroup) readSlices(ctx context.Context) error {
	wanted := g.fields
	err := g.readDense(ctx, wanted)
	if errors.Is(err, dense.ErrUnusual) && len(g.Columns) == 1 && g.isFlatText(wanted[0]) {
		err = g.readFlatText(ctx, wanted)
	}
	if errors.Is(err, dense.ErrUnusual) {
		err = g.readAny(ctx, wanted)
	}
	return err
}

// eachBatch goes through the rows from the group's first. Skip says that a batch is not wanted, or was yielded before.
func (g *rowGroup) eachBatch(read func(rows int64, skip bool) error) error {
	var at int64
	for i, s := range g.own {
		g.unit = g.firstUnit + i
		for _, end := range [2]int64{s.from, s.to} {
			for at < end {
				rows := min(g.step, end-at)
				if err := read(rows, at < g.done); err != nil {
					return err
				}
				at += rows
				g.done = max(g.done, at)
			}
		}
	}
	return nil
}

// columnReaders read Arrow arrays from some columns, in step.
type columnReaders []func(rows int64) (arrow.Array, error)

func (g *rowGroup) open(ctx context.Context, wanted []datafile.Field) (columnReaders, error) {
	var f columnReaders
	for _, field := range wanted {
		if g.isInt96(field.Column) {
			chunk, err := g.parquet.RowGroup(g.index).Column(g.arrow.Manifest.Fields[field.Column].ColIndex)
			if err != nil {
				return nil, err
			}
			f = append(f, func(rows int64) (arrow.Array, error) {
				return quirks.ReadInt96(chunk.(*file.Int96ColumnChunkReader), rows)
			})
			continue
		}
		included := map[int]bool{}
		for _, leaf := range leaves(g.schemaField(field)) {
			included[leaf] = true
		}
		r, err := g.arrow.GetFieldReader(ctx, field.Column, included, []int{g.index})
		if err != nil {
			return nil, err
		}
		f = append(f, func(rows int64) (arrow.Array, error) {
			chunks, err := r.NextBatch(rows)
			if err != nil || chunks.Len() == 0 {
				return array.NewNull(0), err
			}
			whole, err := arrays.Concat(chunks.Chunks())
			if err != nil {
				return nil, err
			}
			return arrays.Descend(ctx, whole, field.Path)
		})
	}
	return f, nil
}

func (f columnReaders) next(rows int64) (columns []arrow.Array, err error) {
	columns = make([]arrow.Array, len(f))
	for i, read := range f {
		if columns[i], err = read(rows); err != nil {
			return nil, err
		} else if int64(columns[i].Len()) != rows {
			return nil, errors.New("a column has fewer rows than the footer says")
		}
		// From damaged levels arrow-go can build a nested array whose parts differ in length.
		if err := array.Validate(columns[i]); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// readAny reads any column, from the first row not yet yielded.
func (g *rowGroup) readAny(ctx context.Context, wanted []datafile.Field) error {
	f, err := g.open(ctx, wanted)
	if err != nil {
		return err
	}
	return g.eachBatch(func(rows int64, skip bool) error {
		columns, err := f.next(rows)
		if err != nil || skip {
			return err
		}
		return g.decode(ctx, columns, int(rows))
	})
}

func isDense(t arrow.DataType) bool {
	if list, ok := arrays.Plain(t).(arrow.ListLikeType); ok {
		id := list.Elem().ID()
		return arrow.IsSignedInteger(id) || slices.Contains([]arrow.Type{arrow.FLOAT32, arrow.FLOAT64, arrow.UINT8, arrow.UINT16}, id)
	}
	return false
}

// readDense takes the fast path as far as it goes.
func (g *rowGroup) readDense(ctx context.Context, wanted []datafile.Field) error {
	if len(g.Columns) == 0 {
		return dense.ErrUnusual
	}
	field := g.schemaField(wanted[0])
	if g.Shape != column.Vector && g.Shape != column.Place || !isDense(field.Field.Type) {
		return dense.ErrUnusual
	}
	leaf := leaves(field)[0]
	vectors, err := dense.NewReader(g.parquet.RowGroup(g.index), g.parquet.MetaData().Schema.Column(leaf), leaf)
	if err != nil {
		return err
	}
	defer vectors.Close()
	return g.readWith(ctx, wanted[1:], func(rows int, skip bool) error {
		if skip {
			return vectors.Read(nil, rows)
		}
		return g.fillDense(vectors, rows)
	})
}

// readWith has fill make each batch's values, and adds the carried columns.
func (g *rowGroup) readWith(ctx context.Context, carriedAt []datafile.Field, fill func(rows int, skip bool) error) error {
	others, err := g.open(ctx, carriedAt)
	if err != nil {
		return err
	}
	return g.eachBatch(func(rows int64, skip bool) error {
		if err := fill(int(rows), skip); err != nil {
			return err
		}
		carried, err := others.next(rows)
		if err != nil || skip {
			return err
		}
		if carried, err = g.conform(ctx, carried, int(rows)); err != nil {
			return err
		}
		return g.emit(carried, 0)
	})
}

func (g *rowGroup) isFlatText(f datafile.Field) bool {
	return (g.Shape == column.Text || g.Shape == column.Set && !g.Lists) && coltype.IsText(g.schemaField(f).Field.Type)
}

// readFlatText takes strings straight from their pages, without building an Arrow array.
func (g *rowGroup) readFlatText(ctx context.Context, wanted []datafile.Field) error {
	chunk, err := g.parquet.RowGroup(g.index).Column(g.schemaField(wanted[0]).ColIndex)
	if err != nil {
		return err
	}
	defer func() { _ = chunk.Close() }()
	pages, present := chunk.(*file.ByteArrayColumnChunkReader), chunk.Descriptor().MaxDefinitionLevel()
	most := min(g.step, g.own[len(g.own)-1].to)
	texts, levels := make([]parquet.ByteArray, most), make([]int16, most)
	return g.readWith(ctx, wanted[1:], func(rows int, skip bool) error {
		b := g.begin()
		for b.Length = 1; b.InputRows < rows; {
			n, _, err := pages.ReadBatchInPage(int64(rows-b.InputRows), texts, levels, nil)
			if n == 0 || err != nil {
				return errors.Join(errors.New("the text column has fewer rows than the footer says"), err, pages.Err())
			}
			if skip {
				b.InputRows += int(n)
				continue
			}
			next := texts
			for _, level := range levels[:n] {
				if level < present {
					b.Absent++
				} else {
					g.addText(b.InputRows, next[0])
					next = next[1:]
				}
				b.InputRows++
			}
		}
		return nil
	})
}

func (g *rowGroup) fillDense(vectors *dense.Reader, rows int) error {
	b := g.begin()
	b.InputRows, b.Length, b.Values.Width = rows, vectors.Width(), vectors.Width()
	for from, to := 0, 0; from < rows; from = to {
		dst := &b.Values
		if !g.wanted(from) {
			dst = nil
		}
		for ; to < rows && g.wanted(to) == (dst != nil); to++ {
			if dst != nil {
				b.Rows = append(b.Rows, int32(to))
			}
		}
		if err := vectors.Read(dst, to-from); err != nil {
			return err
		}
	}
	return nil
}
