package input

import (
	"context"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/quirks"
	"github.com/spjoin/spjoin/internal/parquettype"
	"github.com/spjoin/spjoin/internal/store"
)

// parquetReader reads Parquet. Its units are row groups, or slices of them.
type parquetReader struct {
	source  *store.Reader
	parquet *file.Reader
	arrow   *pqarrow.FileReader
	types   []arrow.DataType // Of its columns, as they are meant.
	sliced  bool
}

func openParquet(source *store.Reader, sliced bool) (TypedReader, error) {
	properties := parquet.NewReaderProperties(memory.DefaultAllocator)
	properties.BufferedStreamEnabled, properties.BufferSize = true, store.ReadSize(source.Location())
	r, err := quirks.Open(source.SectionReader, *properties, pqarrow.ArrowReadProperties{BatchSize: 1024})
	if err != nil {
		return nil, err
	}
	return parquetReader{source: source, parquet: r.ParquetReader(), arrow: r, types: parquettype.Mend(r), sliced: sliced}, nil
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
	return r.types[column], nil
}

// Opaque says what a field holds and what it is read as, if that loses its meaning.
func (r parquetReader) Opaque(f datafile.Field) string {
	field := r.schemaField(f)
	if extension, _ := field.Field.Metadata.GetValue("ARROW:extension:name"); extension == "pandas.period" {
		return "pandas' periods, which are read as numbers that count from 1970"
	}
	for _, leaf := range leaves(field) {
		if leaf < 0 {
			continue
		}
		if name := r.parquet.MetaData().Schema.Column(leaf).LogicalType().String(); name == "Interval" || name == "BSON" {
			return "Parquet's type " + strings.ToUpper(name) + ", which is read as its bytes"
		}
	}
	return ""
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

// slice is a unit: the rows of a group from one up to another.
type slice struct {
	group    int
	from, to int64
}

// slices cuts a file's few large row groups into several units each. That goes by all columns, so that it is the
// same whichever are read. Run folders number units by it, so it can never change.
func (r parquetReader) slices() (all []slice) {
	const mostUnits = 32
	groups := r.parquet.MetaData().RowGroups
	for index, group := range groups {
		n := int64(1)
		if r.sliced && len(groups) <= mostUnits/2 {
			var bytes int64
			for leaf := range group.Columns {
				bytes += r.chunkBytes(index, leaf)
			}
			n = max(min(bytes/datafile.UnitBytes, int64(mostUnits/len(groups)), group.NumRows), 1)
		}
		for i := range n {
			all = append(all, slice{index, group.NumRows / n * i, group.NumRows / n * (i + 1)})
		}
		all[len(all)-1].to = group.NumRows
	}
	return all
}

func (r parquetReader) Units(wanted []datafile.Field) (units []datafile.Unit) {
	for _, s := range r.slices() {
		unit := r.whole(s.group, wanted)
		if rows := s.to - s.from; rows < unit.Rows {
			unit = datafile.Unit{Rows: rows, Bytes: int64(float64(unit.Bytes) * float64(rows) / float64(unit.Rows)), Chained: s.from > 0}
		}
		units = append(units, unit)
	}
	return units
}

// whole returns a row group as if it were one unit.
func (r parquetReader) whole(group int, wanted []datafile.Field) datafile.Unit {
	unit := datafile.Unit{Rows: r.parquet.MetaData().RowGroups[group].NumRows}
	for _, f := range wanted {
		for _, leaf := range leaves(r.schemaField(f)) {
			unit.Bytes += r.chunkBytes(group, leaf)
		}
	}
	return unit
}

func (r parquetReader) chunkBytes(group, leaf int) int64 {
	chunk := r.parquet.MetaData().RowGroups[group].Columns[leaf].MetaData
	return max(chunk.TotalUncompressedSize, 4*chunk.NumValues)
}

func (r parquetReader) read(ctx context.Context, d *decoder) error {
	all := r.slices()[d.from:d.to]
	if len(all) == 0 {
		return nil
	}
	ahead := r.readAhead(d.fields, all[0].group, all[len(all)-1].group)
	for from, to := 0, 0; from < len(all); from = to {
		group := all[from].group
		for to < len(all) && all[to].group == group {
			to++
		}
		ahead.reach(group)
		whole := r.whole(group, d.fields)
		g := rowGroup{
			parquetReader: r, decoder: d, index: group, own: all[from:to], firstUnit: d.from + from,
			step: batchRows(whole.Rows, whole.Bytes, len(d.fields)), done: all[from].from,
		}
		if err := g.readSlices(ctx); err != nil {
			return err
		}
	}
	return nil
}
