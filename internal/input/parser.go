package input

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/text"
)

// parser reads values row by row, from the cells of any format, and adds them to the decoder's batch.
type parser struct {
	*decoder
	bytes int // In the batch.

	// The value of the current row is in one of these.
	numbers []float64
	value   []byte
	nullIn  string // Or else this is the one among several columns that is null.

	scratch []byte
	list    notation.List
	JSON    fastjson.Parser
}

// full reports whether the batch must end before a value of the given length.
func (p *parser) full(length int) bool {
	b := &p.batch
	return b.InputRows == maxBatchRows || int64(p.bytes) > batchBytesFor(len(p.present)) || length > 0 && b.Length > 0 && length != b.Length
}

func (p *parser) emitAndBegin(carried []arrow.Array, from int) error {
	err := p.emit(carried, from)
	p.begin()
	p.bytes = 0
	return err
}

// addParsed adds the current row to the batch.
func (p *parser) addParsed(length int, verdict column.Verdict) {
	b := &p.batch
	b.Length = max(b.Length, length)
	switch {
	case verdict == column.Absent:
		b.Absent++
		if p.nullIn != "" {
			b.Blame(p.nullIn)
		}
	case verdict != column.Keep:
		b.Bad = append(b.Bad, column.BadRow{Row: int32(b.InputRows), Cause: string(verdict)})
	case len(p.Columns) == 0:
	case p.Shape == column.Text || p.Shape == column.Set:
		b.Values.Data = append(b.Values.Data, p.value...)
		p.endString(b.InputRows)
	case p.Shape == column.Hash:
		b.Values.Append(column.Of(p.value, len(p.value)))
		b.Rows = append(b.Rows, int32(b.InputRows))
	default:
		b.Values.Append(column.Of(p.numbers, length))
		b.Rows = append(b.Rows, int32(b.InputRows))
	}
	b.InputRows++
	p.bytes += len(p.value) + 8*len(p.numbers)
}

// parseRows yields the rows of Arrow arrays, which parse reads one at a time.
func (p *parser) parseRows(rows int, carried []arrow.Array, parse func(row int) (int, column.Verdict)) error {
	p.begin()
	from := 0
	for row := range rows {
		length, verdict := parse(row)
		if p.full(length) {
			if err := p.emitAndBegin(carried, from); err != nil {
				return err
			}
			from = row
		}
		p.addParsed(length, verdict)
	}
	return p.emitAndBegin(carried, from)
}

// parseArrays is parseRows for columns whose values are written as cells.
func (p *parser) parseArrays(compared, carried []arrow.Array) error {
	cells, readers := make([]cell.Cell, len(compared)), make([]func(int) cell.Cell, len(compared))
	for k, a := range compared {
		readers[k] = cell.OfArray(a)
	}
	return p.parseRows(compared[0].Len(), carried, func(row int) (int, column.Verdict) {
		for k, cellAt := range readers {
			cells[k] = cellAt(row)
		}
		return p.parse(cells)
	})
}

// parse leaves a row's value in p.numbers or p.value, and returns its length, or 0 if that is not known.
func (p *parser) parse(cells []cell.Cell) (int, column.Verdict) {
	p.numbers, p.value, p.nullIn = p.numbers[:0], p.value[:0], ""
	switch numeric := p.Shape == column.Vector || p.Shape == column.Place; {
	case len(cells) > 1 && numeric:
		return p.parseNumbers(cells)
	case len(cells) > 1 && p.Shape == column.Hash:
		return p.parseBits(cells)
	case len(cells) > 1:
		return p.joinTexts(cells)
	case cells[0].IsNull():
		return 0, column.Absent
	case p.Dates:
		return p.parseDate(cells[0])
	case numeric:
		return p.parseVector(cells[0])
	case p.Shape == column.Hash:
		return p.parseHash(cells[0])
	case p.Shape == column.Set && cells[0].Kind == cell.List:
		return 1, p.parseTokens(cells[0])
	case p.Lists && cells[0].Kind == cell.Text:
		return 1, p.parseTokenText(cells[0].Spelled(nil))
	default:
		return 1, p.appendText(cells[0])
	}
}

func (p *parser) appendText(c cell.Cell) column.Verdict {
	if c.Kind >= cell.List {
		return "the value is a list or an object, not text"
	}
	spelled := c.Spelled(&p.scratch)
	p.value = append(p.value, spelled...)
	return p.checkUTF8(spelled)
}

func (p *parser) checkUTF8(text []byte) column.Verdict {
	switch {
	case utf8.Valid(text):
		return column.Keep
	case p.file.Text == nil:
		return "the text is not valid UTF-8"
	default:
		return datafile.NotUTF8
	}
}

// joinTexts puts one space between the values that are neither null nor empty.
func (p *parser) joinTexts(cells []cell.Cell) (int, column.Verdict) {
	for _, c := range cells {
		if c.IsNull() || len(c.Spelled(&p.scratch)) == 0 {
			continue
		}
		if len(p.value) > 0 {
			p.value = append(p.value, ' ')
		}
		if verdict := p.appendText(c); verdict != column.Keep {
			return 1, verdict
		}
	}
	if len(p.value) == 0 {
		return 0, column.Absent
	}
	return 1, column.Keep
}

func (p *parser) parseTokens(list cell.Cell) column.Verdict {
	p.value = append(p.value, column.ListMark)
	for i, item := range list.JSON.GetArray() {
		token := cell.OfMember(item, nil)
		if token.Kind != cell.Text && token.Kind != cell.Number {
			return column.Verdict(fmt.Sprintf("token %d of the list is %.40s, not text or an integer", i+1, item))
		}
		spelled := notation.Item{Text: token.Spelled(&p.scratch), Quoted: token.Kind == cell.Text}.Token()
		if !utf8.Valid(spelled) {
			return datafile.NotUTF8
		}
		p.value = text.AppendToken(p.value, spelled)
	}
	return column.Keep
}

// parseTokenText reads a list that is written in a cell.
func (p *parser) parseTokenText(spelled []byte) column.Verdict {
	if len(bytes.TrimSpace(spelled)) == 0 {
		return column.Absent
	}
	if !p.list.Parse(spelled) {
		return column.Verdict(fmt.Sprintf("%.40q is not a list, as most cells are (%s)", spelled, p.nullAdvice(spelled, "{opt:tokens=words} reads them all as text")))
	}
	if cause := p.list.Flaw(); cause != "" {
		return column.Verdict(cause)
	}
	p.value = append(p.value, column.ListMark)
	for _, item := range p.list.Items {
		p.value = text.AppendToken(p.value, item.Token())
	}
	return p.checkUTF8(spelled)
}

// nullAdvice names --null for a cell that looks like a spelling of it, and otherwise returns the other advice.
func (p *parser) nullAdvice(text []byte, other string) string {
	if text = bytes.TrimSpace(text); notation.IsNullWord(text) && p.file.Text != nil {
		return "if it means null, add {opt:null=" + string(text) + "}"
	}
	return other
}

// badCell is the verdict on a cell that cannot be read.
func (p *parser) badCell(text []byte, cause string) (int, column.Verdict) {
	if advice := p.nullAdvice(text, ""); advice != "" {
		cause += " (" + advice + ")"
	}
	return 0, column.Verdict(cause)
}
