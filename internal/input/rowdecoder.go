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
)

// rowDecoder turns the rows of a textReader into batches.
type rowDecoder struct {
	*parser
	builders []array.Builder // For the carried columns that the file has.
	firstKey int             // Among those.
	cells    []cell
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
		if !d.file.Format.isJSON() && d.file.Format != workbook {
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

func (c *rowDecoder) add(ctx context.Context, r *row) error {
	r.object = nil // The parser uses its values again.
	layout := c.file.Text
	length, verdict := 0, column.Verdict(r.flaw)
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
		value := r.at(f, layout.Nulls)
		if k >= c.firstKey && value.missing {
			value = cell{}
		}
		if err := c.carry(builder, value); err != nil {
			return fault.Invalidf("%s, line %d, column %q: %w", c.file.Location, r.start.Line, f.Name, err)
		}
	}
	c.batch.Lines = append(c.batch.Lines, r.start.Line)
	c.addParsed(length, verdict)
	return nil
}

func (c *rowDecoder) parseRow(r *row) (int, column.Verdict) {
	compared, layout := c.fields[:len(c.Columns)], c.file.Text
	delimited := c.file.Format == csvFormat || c.file.Format == tsvFormat
	if delimited && slices.ContainsFunc(compared, func(f field) bool { return f.Column >= len(r.cells) }) {
		return 0, column.Verdict(fmt.Sprintf("the row has only %d of the header's %d cells", len(r.cells), len(layout.Names)))
	}
	c.cells = c.cells[:0]
	for _, f := range compared {
		c.cells = append(c.cells, r.at(f, layout.Nulls))
	}
	return c.parse(c.cells)
}

func (c *rowDecoder) carry(builder array.Builder, value cell) error {
	if floats, ok := builder.(*array.Float64Builder); ok && value.nan {
		floats.Append(math.NaN())
		return nil
	}
	if value.kind == nullCell {
		builder.AppendNull()
		return nil
	}
	if lists, ok := builder.(*array.ListBuilder); ok {
		lists.Append(true)
		for _, item := range value.json.GetArray() {
			if err := c.carry(lists.ValueBuilder(), jsonCell(item)); err != nil {
				return err
			}
		}
		return nil
	}
	text := value.spelled(&c.scratch)
	c.bytes += len(text) + 4
	if !utf8.Valid(text) {
		return errors.New(notUTF8)
	}
	switch builder := builder.(type) {
	case *array.StringBuilder:
		builder.BinaryBuilder.Append(text)
		return nil
	case *array.ExtensionBuilder:
		if value.kind == textCell {
			text, _ = json.Marshal(string(text)) // No string fails.
		}
		return builder.AppendValueFromString(string(text))
	default:
		return builder.AppendValueFromString(string(text))
	}
}
