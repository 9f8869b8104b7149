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
	c := newRowDecoder(d)
	for d.unit = d.from; d.unit < d.to; d.unit++ {
		next, err := r.Rows(d.unit)
		if err != nil {
			return err
		}
		d.begin()
		var current textrows.Row
		for err == nil {
			if err = next(&current); err == nil {
				err = c.add(ctx, &current)
			}
		}
		if !errors.Is(err, io.EOF) {
			return err
		}
		if err := c.flush(ctx); err != nil {
			return err
		}
	}
	return nil
}
