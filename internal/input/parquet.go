package input

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/dense"
	"github.com/spjoin/spjoin/internal/input/quirks"
	"github.com/spjoin/spjoin/internal/store"
)

// parquetReader reads Parquet. Its units are row groups.
type parquetReader struct {
	source  *store.Reader
	parquet *file.Reader
	arrow   *pqarrow.FileReader
}

func openParquet(source *store.Reader) (TypedReader, error) {
	properties := parquet.NewReaderProperties(memory.DefaultAllocator)
	properties.BufferedStreamEnabled, properties.BufferSize = true, store.ReadSize(source.Location())
	r, err := quirks.Open(source.SectionReader, *properties, pqarrow.ArrowReadProperties{BatchSize: 1024})
	if err != nil {
		return nil, err
	}
	return parquetReader{source: source, parquet: r.ParquetReader(), arrow: r}, nil
}

// schemaField returns what arrow-go knows of a field.
func (r parquetReader) schemaField(f datafile.Field) pqarrow.SchemaField {
	found := r.arrow.Manifest.Fields[f.Column]
	for _, name := range f.Path {
		found = found.Children[slices.IndexFunc(found.Children, func(child pqarrow.SchemaField) bool { return child.Field.Name == name })]
	}
	return found
}

// Metadata returns a value that the writer left in the footer.
func (r parquetReader) Metadata(key string) string {
	if value := r.parquet.MetaData().KeyValueMetadata().FindValue(key); value != nil {
		return *value
	}
	return ""
}

func (r parquetReader) isInt96(position int) bool {
	field := r.arrow.Manifest.Fields[position]
	return len(field.Children) == 0 && r.parquet.MetaData().Schema.Column(field.ColIndex).PhysicalType() == parquet.Types.Int96
}

func (r parquetReader) Names() (names []string) {
	for _, field := range r.arrow.Manifest.Fields {
		names = append(names, field.Field.Name)
	}
	return names
}

func (r parquetReader) TypeOf(column int) (arrow.DataType, error) {
	if r.isInt96(column) {
		return quirks.Int96Type, nil
	}
	return r.arrow.Manifest.Fields[column].Field.Type, nil
}

// leaves lists the physical columns under a field.
func leaves(field pqarrow.SchemaField) (all []int) {
	if len(field.Children) == 0 {
		return []int{field.ColIndex}
	}
	for _, child := range field.Children {
		all = append(all, leaves(child)...)
	}
	return all
}

func (r parquetReader) Units(wanted []datafile.Field) []datafile.Unit {
	units := make([]datafile.Unit, r.parquet.NumRowGroups())
	for group := range units {
		units[group] = r.unit(group, wanted)
	}
	return units
}

func (r parquetReader) unit(group int, wanted []datafile.Field) datafile.Unit {
	meta := r.parquet.MetaData().RowGroups[group]
	unit := datafile.Unit{Rows: meta.NumRows}
	for _, f := range wanted {
		for _, leaf := range leaves(r.schemaField(f)) {
			chunk := meta.Columns[leaf].MetaData
			unit.Bytes += max(chunk.TotalUncompressedSize, 4*chunk.NumValues)
		}
	}
	return unit
}

func (r parquetReader) read(ctx context.Context, d *decoder) error {
	wanted, ahead := d.fields, r.readAhead(d)
	for d.unit = d.from; d.unit < d.to; d.unit++ {
		ahead.reach(d.unit)
		unit := r.unit(d.unit, wanted)
		g := rowGroup{parquetReader: r, decoder: d, index: d.unit, rows: unit.Rows, step: batchRows(unit.Rows, unit.Bytes, len(wanted))}
		err := g.readDense(ctx, wanted)
		if errors.Is(err, dense.ErrUnusual) && len(d.Columns) == 1 && g.isFlatText(wanted[0]) {
			err = g.readFlatText(ctx, wanted)
		}
		if errors.Is(err, dense.ErrUnusual) {
			err = g.readAny(ctx, wanted)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// rowGroup is the reading of one row group.
type rowGroup struct {
	parquetReader
	*decoder
	index      int
	rows, step int64
	done       int64 // Rows yielded: a whole number of steps, or all.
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
	for from := int64(0); from < g.rows; from += g.step {
		columns, err := f.next(min(g.step, g.rows-from))
		if err != nil {
			return err
		}
		if from < g.done {
			continue
		}
		if err := g.decode(ctx, columns, int(min(g.step, g.rows-from))); err != nil {
			return err
		}
	}
	return nil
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
	return g.readWith(ctx, wanted[1:], func(rows int) error { return g.fillDense(vectors, rows) })
}

// readWith has fill make each batch's values, and adds the carried columns.
func (g *rowGroup) readWith(ctx context.Context, carriedAt []datafile.Field, fill func(rows int) error) error {
	others, err := g.open(ctx, carriedAt)
	if err != nil {
		return err
	}
	for g.done < g.rows {
		rows := min(g.step, g.rows-g.done)
		if err := fill(int(rows)); err != nil {
			return err
		}
		carried, err := others.next(rows)
		if err == nil {
			carried, err = g.conform(ctx, carried, int(rows))
		}
		if err == nil {
			err = g.emit(carried, 0)
		}
		if err != nil {
			return err
		}
		g.done += rows
	}
	return nil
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
	texts, levels := make([]parquet.ByteArray, min(g.step, g.rows)), make([]int16, min(g.step, g.rows))
	return g.readWith(ctx, wanted[1:], func(rows int) error {
		b := g.begin()
		for b.Length = 1; b.InputRows < rows; {
			n, _, err := pages.ReadBatchInPage(int64(rows-b.InputRows), texts, levels, nil)
			if n == 0 || err != nil {
				return errors.Join(errors.New("the text column has fewer rows than the footer says"), err, pages.Err())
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
