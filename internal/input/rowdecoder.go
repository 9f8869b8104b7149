package input

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/textrows"
)

// rowDecoder turns the rows of a textReader into batches.
type rowDecoder struct {
	*parser
	builders []array.Builder // For the carried columns that the file has.
	firstKey int             // Among those.
	cells    []cell.Cell
}

func newRowDecoder(d *decoder) *rowDecoder {
	c := &rowDecoder{parser: &parser{decoder: d}}
	for i, field := range d.Carried.Fields() {
		if !d.present[i] {
			continue
		}
		if i < d.Carried.NumFields()-d.KeyColumns {
			c.firstKey++
		}
		if !d.file.Format.IsJSON() && d.file.Format != datafile.Workbook {
			field.Type = arrow.BinaryTypes.String
		}
		c.builders = append(c.builders, array.NewBuilder(memory.DefaultAllocator, field.Type))
	}
	return c
}

func (c *rowDecoder) flush(ctx context.Context) error {
	if c.batch.InputRows == 0 {
		return nil
	}
	var read []arrow.Array
	for _, builder := range c.builders {
		read = append(read, builder.NewArray())
	}
	carried, err := c.conform(ctx, read, c.batch.InputRows)
	if err != nil {
		return err
	}
	return c.emitAndBegin(carried, 0)
}

func (c *rowDecoder) add(ctx context.Context, r *textrows.Row) error {
	r.Object = nil // The parser uses its values again.
	layout := c.file.Text
	length, verdict := 0, column.Verdict(r.Flaw)
	if len(c.Columns) > 0 && verdict == column.Keep {
		length, verdict = c.parseRow(r)
	}
	if c.full(length) {
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	for k, builder := range c.builders {
		f := c.fields[len(c.Columns)+k]
		value := r.At(f, layout.Nulls)
		if k >= c.firstKey && value.Missing {
			value = cell.Cell{}
		}
		if err := c.carry(builder, value); err != nil {
			return fault.Invalidf("%s, line %d, column %q: %w", c.file.Location, r.Start.Line, f.Name, err)
		}
	}
	c.batch.Lines = append(c.batch.Lines, r.Start.Line)
	c.addParsed(length, verdict)
	return nil
}

func (c *rowDecoder) parseRow(r *textrows.Row) (int, column.Verdict) {
	compared, layout := c.fields[:len(c.Columns)], c.file.Text
	delimited := c.file.Format == datafile.CSV || c.file.Format == datafile.TSV
	if delimited && slices.ContainsFunc(compared, func(f datafile.Field) bool { return f.Column >= len(r.Cells) }) {
		return 0, column.Verdict(fmt.Sprintf("the row has only %d of the header's %d cells", len(r.Cells), len(layout.Names)))
	}
	c.cells = c.cells[:0]
	for _, f := range compared {
		c.cells = append(c.cells, r.At(f, layout.Nulls))
	}
	return c.parse(c.cells)
}

func (c *rowDecoder) carry(builder array.Builder, value cell.Cell) error {
	if floats, ok := builder.(*array.Float64Builder); ok && value.NaN {
		floats.Append(math.NaN())
		return nil
	}
	if value.Kind == cell.Null {
		builder.AppendNull()
		return nil
	}
	if lists, ok := builder.(*array.ListBuilder); ok {
		lists.Append(true)
		for _, item := range value.JSON.GetArray() {
			if err := c.carry(lists.ValueBuilder(), cell.OfJSON(item)); err != nil {
				return err
			}
		}
		return nil
	}
	text := value.Spelled(&c.scratch)
	c.bytes += len(text) + 4
	if !utf8.Valid(text) {
		return errors.New(datafile.NotUTF8)
	}
	switch builder := builder.(type) {
	case *array.StringBuilder:
		builder.BinaryBuilder.Append(text)
		return nil
	case *array.ExtensionBuilder:
		if value.Kind == cell.Text {
			text, _ = json.Marshal(string(text)) // No string fails.
		}
		return builder.AppendValueFromString(string(text))
	default:
		return builder.AppendValueFromString(string(text))
	}
}
