package input

import (
	"context"
	"errors"
	"io"

	"github.com/spjoin/spjoin/internal/input/textrows"
)

// textReader reads the rows of a text file or a workbook into batches.
type textReader struct{ *textrows.Reader }

// ReaderOfRows returns the reader of a text file or a workbook.
func ReaderOfRows(rows *textrows.Reader) Reader { return textReader{rows} }

func (r textReader) read(ctx context.Context, d *decoder) error {
	if d.from == d.to {
		return nil
	}
	next, err := r.Rows(d.from, d.to)
	if err != nil {
		return err
	}
	c, marks := newRowDecoder(d), r.File.Text.Marks
	d.unit = d.from
	d.begin()
	var current textrows.Row
	for err = next(&current); err == nil; err = next(&current) {
		if d.unit+1 < len(marks) && current.Start.Offset >= marks[d.unit+1].Offset {
			if err := c.flush(ctx); err != nil || d.unit+1 == d.to {
				return err
			}
			d.unit++
			d.begin()
		}
		if err := c.add(ctx, &current); err != nil {
			return err
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return c.flush(ctx)
}
