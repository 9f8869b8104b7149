package textrows

import (
	"slices"
	"strconv"

	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/xlsx"
)

// OpenWorkbook sets Book, unless it is set.
func (r *Reader) OpenWorkbook() (err error) {
	if r.Book == nil {
		r.Book, err = xlsx.Open(r.Source, r.Source.Size())
	}
	return err
}

// ColumnLetters names a column from 0 as a spreadsheet does: A to Z, then AA.
func ColumnLetters(position int) string {
	if position < 26 {
		return string(rune('A' + position))
	}
	return ColumnLetters(position/26-1) + ColumnLetters(position%26)
}

// sheetRows adds a column to the layout for each cell beyond the header.
func (r *Reader) sheetRows() (Next, error) {
	if err := r.OpenWorkbook(); err != nil {
		return nil, err
	}
	layout := r.File.Text
	rows, err := r.Book.Rows(layout.Sheet)
	expected := layout.Body
	return func(next *Row) error {
		number, cells, err := rows.Read()
		for err == nil && number < layout.Body {
			number, cells, err = rows.Read()
		}
		*next = Row{Start: delimited.Mark{Line: number}, Cells: next.Cells[:0], AfterBlank: number > expected}
		expected = number + 1
		for i, c := range cells {
			if i == len(layout.Names) {
				name := ColumnLetters(i)
				if layout.Body <= 1 { // There is no header.
					name = strconv.Itoa(i + 1)
				}
				layout.Names = append(slices.Clip(layout.Names), name)
			}
			next.add(r.sheetCell(c), layout.Nulls)
		}
		return err
	}, err
}

func (r *Reader) sheetCell(c xlsx.Cell) cell.Cell {
	switch c.Kind {
	case xlsx.Number:
		if len(c.Text) > 1 && c.Text[0] == '0' && c.Text[1] != '.' { // Its format pads it with zeros, as that of a postcode does.
			return cell.Cell{Kind: cell.Text, Text: c.Text}
		}
		return cell.Cell{Kind: cell.Number, Text: c.Text}
	case xlsx.Bool:
		return cell.Cell{Kind: cell.Flag, Text: c.Text}
	case xlsx.Uncalculated:
		r.Uncalculated++
		return cell.Cell{}
	default:
		return cell.Cell{Kind: cell.Text, Text: c.Text, Missing: c.Kind == xlsx.Error}
	}
}
