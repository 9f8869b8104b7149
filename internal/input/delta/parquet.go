package delta

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/input/quirks"
	"github.com/spjoin/spjoin/internal/store"
)

// batchRows is how many actions of a checkpoint are in memory at once.
const batchRows = 4096

// decodeParquet visits the rows of a checkpoint, which has a column of structs for each kind of action.
func decodeParquet(ctx context.Context, source *store.Reader, visit func(action) error) (err error) {
	defer func() { // Damage makes arrow-go panic, and so does a column of the wrong type.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	properties := parquet.NewReaderProperties(memory.DefaultAllocator)
	properties.BufferedStreamEnabled = true
	properties.BufferSize = store.ReadSize(source.Location())
	columns, err := quirks.Open(source.SectionReader, *properties, pqarrow.ArrowReadProperties{BatchSize: batchRows})
	if err != nil {
		return err
	}
	checkpoint := columns.ParquetReader()
	leaves := wantedLeaves(checkpoint.MetaData().Schema)
	if len(leaves) == 0 {
		return errors.New("the checkpoint has no column of actions")
	}
	var rows int64
	for group := range checkpoint.NumRowGroups() {
		read, err := decodeGroup(ctx, columns, leaves, group, visit)
		if err != nil {
			return err
		}
		rows += read
	}
	if rows != checkpoint.NumRows() {
		return fmt.Errorf("the checkpoint gave %d of its %d rows", rows, checkpoint.NumRows())
	}
	return nil
}

// wantedLeaves lists the physical columns that an action is made from. That leaves out the
// statistics, which are most of a checkpoint.
func wantedLeaves(s *schema.Schema) (leaves []int) {
	wanted := []string{
		"add.path.", "add.partitionValues.", "add.deletionVector.", "sidecar.path.",
		"metaData.format.provider.", "metaData.configuration.", "protocol.minReaderVersion.", "protocol.readerFeatures.",
	}
	for leaf := range s.NumColumns() {
		name := s.Column(leaf).Path() + "."
		if slices.ContainsFunc(wanted, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			leaves = append(leaves, leaf)
		}
	}
	return leaves
}

// decodeGroup reads one field after another. A RecordReader would use goroutines, whose panics
// could not be caught.
func decodeGroup(ctx context.Context, columns *pqarrow.FileReader, leaves []int, group int, visit func(action) error) (int64, error) {
	included := map[int]bool{}
	for _, leaf := range leaves {
		included[leaf] = true
	}
	fields, err := columns.Manifest.GetFieldIndices(leaves)
	if err != nil {
		return 0, err
	}
	rows := columns.ParquetReader().MetaData().RowGroup(group).NumRows()
	for _, field := range fields {
		reader, err := columns.GetFieldReader(ctx, field, included, []int{group})
		if err != nil {
			return 0, err
		}
		if err := decodeField(reader, rows, visit); err != nil {
			return 0, err
		}
	}
	return rows, nil
}

func decodeField(reader *pqarrow.ColumnReader, rows int64, visit func(action) error) error {
	for rows > 0 {
		batch, err := reader.NextBatch(min(rows, batchRows))
		if err != nil {
			return err
		}
		if batch.Len() == 0 {
			return io.ErrUnexpectedEOF
		}
		rows -= int64(batch.Len())
		for _, chunk := range batch.Chunks() {
			for row := range chunk.Len() {
				if chunk.IsNull(row) {
					continue
				}
				if err := visit(actionOf(reader.Field().Name, cell{chunk, row})); err != nil {
					return err
				}
			}
		}
		batch.Release()
	}
	return nil
}

func actionOf(kind string, c cell) (a action) {
	switch kind {
	case "add":
		a.Add = &fileAction{Path: c.field("path").text(), PartitionValues: c.field("partitionValues").pairs()}
		if v := c.field("deletionVector"); !v.isNull() {
			a.Add.DeletionVector = &deletionVector{
				Storage: v.field("storageType").text(),
				Place:   v.field("pathOrInlineDv").text(),
				Offset:  v.field("offset").integer(),
			}
		}
	case "sidecar":
		a.Sidecar = &fileAction{Path: c.field("path").text()}
	case "metaData":
		a.Metadata = &metadata{Configuration: c.field("configuration").pairs()}
		a.Metadata.Format.Provider = c.field("format").field("provider").text()
	case "protocol":
		a.Protocol = &protocol{ReaderVersion: c.field("minReaderVersion").integer(), ReaderFeatures: c.field("readerFeatures").texts()}
	}
	return a
}

// cell is one value of an array. A field that the file lacks is null, and a null gives zero values.
type cell struct {
	array arrow.Array
	row   int
}

func (c cell) isNull() bool { return c.array == nil || c.array.IsNull(c.row) }

func (c cell) field(name string) cell {
	if c.isNull() {
		return cell{}
	}
	position, ok := c.array.DataType().(*arrow.StructType).FieldIdx(name)
	if !ok {
		return cell{}
	}
	return cell{c.array.(*array.Struct).Field(position), c.row}
}

// text returns a copy, which does not keep its batch in memory.
func (c cell) text() string {
	if c.isNull() {
		return ""
	}
	if unannotated, ok := c.array.(*array.Binary); ok {
		return string(unannotated.Value(c.row))
	}
	return strings.Clone(c.array.ValueStr(c.row))
}

func (c cell) integer() int64 {
	n, _ := strconv.ParseInt(c.text(), 10, 64)
	return n
}

// elements returns those of a list, or the entries of a map.
func (c cell) elements() (elements []cell) {
	if c.isNull() {
		return nil
	}
	list := c.array.(array.ListLike)
	from, to := list.ValueOffsets(c.row)
	for row := from; row < to; row++ {
		elements = append(elements, cell{list.ListValues(), int(row)})
	}
	return elements
}

func (c cell) texts() (texts []string) {
	for _, element := range c.elements() {
		texts = append(texts, element.text())
	}
	return texts
}

func (c cell) pairs() map[string]string {
	pairs := map[string]string{}
	for _, entry := range c.elements() {
		both := entry.array.(*array.Struct)
		key := cell{both.Field(0), entry.row}
		value := cell{both.Field(1), entry.row}
		pairs[key.text()] = value.text()
	}
	return pairs
}
