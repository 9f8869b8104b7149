package input

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/text"
)

// cellDecoder turns the rows of a text file into batches.
type cellDecoder struct {
	*decoder
	builders []array.Builder // For the carried columns that the file has.
	bytes    int             // In the batch.
	numbers  []float64
	value    []byte
	scratch  []byte
}

func newCellDecoder(d *decoder) *cellDecoder {
	c := &cellDecoder{decoder: d}
	for i, field := range d.Carried.Fields() {
		if d.present[i] && d.file.Format == jsonFormat {
			c.builders = append(c.builders, array.NewBuilder(memory.DefaultAllocator, field.Type))
		} else if d.present[i] {
			c.builders = append(c.builders, array.NewStringBuilder(memory.DefaultAllocator))
		}
	}
	return c
}

func (c *cellDecoder) flush(ctx context.Context) error {
	if c.batch.Span == 0 {
		return nil
	}
	var read []arrow.Array
	for _, builder := range c.builders {
		read = append(read, builder.NewArray())
	}
	carried, err := c.conform(ctx, read, c.batch.Span)
	if err == nil {
		err = c.emit(carried, 0)
	}
	c.begin()
	c.bytes = 0
	return err
}

func (c *cellDecoder) add(ctx context.Context, r *row) error {
	b := &c.batch
	length, verdict := 0, column.Verdict(r.flaw)
	if len(c.Columns) > 0 && verdict == column.Keep {
		length, verdict = c.parse(r)
	}
	if b.Span == mostBatchRows || c.bytes > batchBytes || length > 0 && b.Length > 0 && length != b.Length {
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	for k, builder := range c.builders {
		at := c.positions[len(c.Columns)+k]
		if err := c.carry(builder, r.at(at)); err != nil {
			return fault.Invalidf("%s, line %d, column %q: %w", c.file.Location, r.start.Line, c.file.Text.Names[at], err)
		}
	}
	switch b.Length = max(b.Length, length); {
	case verdict == column.Absent:
		b.Absent++
	case verdict != column.Keep:
		b.Bad = append(b.Bad, column.BadRow{Row: int32(b.Span), Cause: string(verdict)})
	case len(c.Columns) == 0:
	case c.Shape == column.Text || c.Shape == column.Set:
		b.Values.Data = append(b.Values.Data, c.value...)
		c.endString(b.Span)
	case c.Shape == column.Hash:
		b.Values.Append(column.Of(c.value, len(c.value)))
		b.Rows = append(b.Rows, int32(b.Span))
	default:
		b.Values.Append(column.Of(c.numbers, length))
		b.Rows = append(b.Rows, int32(b.Span))
	}
	b.Span, b.Lines, c.bytes = b.Span+1, append(b.Lines, r.start.Line), c.bytes+len(c.value)+8*len(c.numbers)
	return nil
}

func (c *cellDecoder) carry(builder array.Builder, value cell) error {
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
	if c.bytes += len(text) + 4; !utf8.Valid(text) {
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

// parse leaves a row's value in c.numbers or c.value, and returns its length, or 0 if that is not known.
func (c *cellDecoder) parse(r *row) (int, column.Verdict) {
	c.numbers, c.value = c.numbers[:0], c.value[:0]
	for _, at := range c.positions[:len(c.Columns)] {
		if at >= len(r.cells) && c.file.Format != jsonFormat {
			return 0, column.Verdict(fmt.Sprintf("the row has only %d of the header's %d cells", len(r.cells), len(c.file.Text.Names)))
		} else if r.at(at).kind == nullCell {
			return 0, column.Absent
		}
	}
	switch value := r.at(c.positions[0]); {
	case c.Shape == column.Hash:
		return c.parseHash(value)
	case c.Shape == column.Vector || c.Shape == column.Place:
		return c.parseVector(r)
	case value.kind == listCell && c.Shape == column.Set:
		return 1, c.parseTokens(value)
	case value.kind >= listCell:
		return 1, "the value is a list or an object, not text"
	default:
		if c.value = append(c.value, value.spelled(&c.scratch)...); !utf8.Valid(c.value) {
			return 1, notUTF8
		}
		return 1, column.Keep
	}
}

func (c *cellDecoder) parseTokens(list cell) column.Verdict {
	c.value = append(c.value, column.ListMark)
	for i, item := range list.json.GetArray() {
		token := jsonCell(item)
		if token.kind != textCell && token.kind != numberCell {
			return column.Verdict(fmt.Sprintf("token %d of the list is %.40s, not text or an integer", i+1, item))
		}
		if !utf8.Valid(token.spelled(&c.scratch)) {
			return notUTF8
		}
		c.value = text.AppendToken(c.value, token.spelled(&c.scratch))
	}
	return column.Keep
}

func (c *cellDecoder) parseVector(r *row) (int, column.Verdict) {
	for _, at := range c.positions[:len(c.Columns)] {
		value, mark, cause := r.at(at), delimited.Point, ""
		if c.DecimalComma && value.kind == textCell {
			mark = delimited.Comma
		}
		text := bytes.TrimSpace(value.spelled(&c.scratch))
		if len(text) == 0 {
			return 0, column.Absent
		} else if len(c.Columns) == 1 && (delimited.IsList(text) || c.file.Format == plainText && !c.DecimalComma) {
			c.numbers, cause = delimited.AppendList(c.numbers, text)
		} else if x, ok := delimited.Number(text, mark); ok {
			c.numbers = append(c.numbers, x)
		} else {
			cause = fmt.Sprintf("%.40q is not a number, nor a vector such as [1, 2]", text)
		}
		if cause != "" {
			return 0, column.Verdict(cause)
		}
	}
	if len(c.numbers) == 0 {
		return 0, "the vector has length 0"
	}
	return len(c.numbers), column.Keep
}

func (c *cellDecoder) parseHash(value cell) (bits int, _ column.Verdict) {
	if value.kind == listCell {
		return c.parsePacked(value.json.GetArray())
	}
	digits, cause := bytes.TrimSpace(value.spelled(&c.scratch)), ""
	if value.kind == textCell && (value.json != nil || !c.DecimalHashes) {
		if c.value, bits, cause = appendHex(c.value, digits); bits == 0 {
			return 0, column.Absent
		}
		return bits, column.Verdict(cause)
	}
	pattern, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		signed, err := strconv.ParseInt(string(digits), 10, 64)
		if pattern = uint64(signed); err != nil {
			return 0, column.Verdict(fmt.Sprintf("%.40q is not an integer of 64 bits", digits))
		}
	}
	c.value = binary.BigEndian.AppendUint64(c.value, pattern)
	return 64, column.Keep
}

// parsePacked takes a list of bytes, or of booleans.
func (c *cellDecoder) parsePacked(items []*fastjson.Value) (int, column.Verdict) {
	const flaw = "the hash is not a list of bytes or of booleans"
	if len(items) == 0 {
		return 0, flaw
	}
	if jsonCell(items[0]).kind == flagCell {
		c.value = append(c.value, make([]byte, (len(items)+7)/8)...)
		for i, item := range items {
			if bit := len(items) - 1 - i; item.Type() == fastjson.TypeTrue {
				c.value[len(c.value)-1-bit/8] |= 1 << (bit % 8)
			} else if item.Type() != fastjson.TypeFalse {
				return 0, flaw
			}
		}
		return len(items), column.Keep
	}
	for _, item := range items {
		n, err := item.Int()
		if c.value = append(c.value, byte(n)); err != nil || n < -128 || n > 255 {
			return 0, flaw
		}
	}
	return 8 * len(items), column.Keep
}
