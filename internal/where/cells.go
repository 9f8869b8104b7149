package where

import (
	"encoding/binary"

	"github.com/spjoin/spjoin/internal/column"
)

// Cells is what some rows bring to a condition, as a string for each row. Run folders store it. A row has a cell
// for each test, and then one for each equal. A cell is its length as a varint, which for a null is 0; the size of
// its numbers as a byte, which for a string is 0; and its prepared value.
type Cells = column.Values

// AppendNull adds a cell that has no value.
func AppendNull(dst []byte) []byte { return append(dst, 0) }

// AppendValue adds a row of some values as a cell.
func AppendValue(dst []byte, v *column.Values, row int) []byte {
	if v.Ragged() {
		return AppendString(dst, v.Row(row))
	}
	return appendCell(dst, byte(v.Elem), v.Row(row))
}

// AppendString adds a string as a cell.
func AppendString(dst, value []byte) []byte { return appendCell(dst, 0, value) }

func appendCell(dst []byte, elem byte, value []byte) []byte {
	return append(append(binary.AppendUvarint(dst, uint64(len(value)+1)), elem), value...)
}

// cut divides a row at a cell. The value is that cell without its length.
func cut(row []byte, place int) (before, value, after []byte) {
	for after = row; place >= 0; place-- {
		length, size := binary.Uvarint(after)
		before, value, after = row[:len(row)-len(after)], after[size:][:length], after[size+int(length):]
	}
	return before, value, after
}

// Column is the cells at one place of some rows.
type Column struct {
	Values column.Values
	Index  []int32 // For each row its value, or Null.
}

// Null is the index of a row that has no value.
const Null = -1

// Extract returns a copy of the cells at a place. If a width is given, vectors of any other count as null.
func Extract(cells Cells, place, width int) Column {
	c := Column{Index: make([]int32, cells.Len())}
	var count int32
	var aligned []byte
	for row := range c.Index {
		c.Index[row] = Null
		_, value, _ := cut(cells.Row(row), place)
		switch {
		case len(value) == 0:
			continue
		case value[0] == 0:
			c.Values.Data = append(column.Grow(c.Values.Data, len(value)), value[1:]...)
			c.Values.EndString()
		case width > 0 && len(value)-1 != width*int(value[0]):
			continue
		default:
			aligned = append(aligned[:0], value[1:]...)
			c.Values.Append(column.Values{Elem: column.Elem(value[0]), Width: len(aligned) / int(value[0]), Data: aligned})
		}
		c.Index[row] = count
		count++
	}
	return c
}

// Replace returns the rows with other cells at a place.
func Replace(cells Cells, place int, c Column) Cells {
	replaced := column.Strings()
	for row, index := range c.Index {
		before, _, after := cut(cells.Row(row), place)
		if replaced.Data = append(replaced.Data, before...); index == Null {
			replaced.Data = AppendNull(replaced.Data)
		} else {
			replaced.Data = AppendValue(replaced.Data, &c.Values, int(index))
		}
		replaced.Data = append(replaced.Data, after...)
		replaced.EndString()
	}
	return replaced
}

// Spread returns a batch's values as a column with all its input rows.
func Spread(b *column.Batch) Column {
	c := Column{Values: b.Values, Index: make([]int32, b.InputRows)}
	for row := range c.Index {
		c.Index[row] = Null
	}
	for i, row := range b.Rows {
		c.Index[row] = int32(i)
	}
	return c
}

// Swap exchanges a batch's values with the cells at a place, given those of all its input rows. A row whose cell is
// null becomes absent.
func Swap(b *column.Batch, cells Cells, place int) Cells {
	other := Extract(cells, place, 0)
	b.Sift(func(i int) column.Verdict {
		if other.Index[b.Rows[i]] == Null {
			return column.Absent
		}
		return column.Keep
	})
	cells = Replace(cells, place, Spread(b))
	b.Values = column.Values{}
	b.Values.AppendRows(other.Values, column.Gather(other.Index, b.Rows))
	return cells
}
