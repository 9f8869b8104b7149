package input

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/store"
)

// textReader reads CSV, TSV, JSON Lines and plain text. Its units are runs of whole records, unless
// the file is compressed or not in UTF-8.
type textReader struct {
	source *store.Reader
	file   *File

	// Only after inspectText.
	tallies []tally
	counts  []Unit
	note    string
}

func (r *textReader) names() []string { return r.file.Text.Names }

func (r *textReader) typeOf(column int) (arrow.DataType, error) {
	if r.file.Format == jsonFormat {
		return r.tallies[column].holds(), nil
	}
	return arrow.BinaryTypes.String, nil
}

// comparedAs is the type by which a column is checked. Any text can be compared as text.
func (r *textReader) comparedAs(at int, shape column.Shape) arrow.DataType {
	t := &r.tallies[at]
	looks := t.looksLike()
	switch numeric := shape == column.Vector || shape == column.Place; {
	case numeric && textKind.holds(looks) && t.numbers+t.lists+t.kinds[numberCell]+t.kinds[listCell] > 0, numeric && textKind.holds(looks) && t.kinds[textCell] < 3:
		return arrow.Null // Each row is judged alone.
	case !numeric && t.kinds[textCell] > t.kinds[listCell]:
		return arrow.BinaryTypes.String
	case shape == column.Hash && t.kinds[listCell] > 0:
		return arrow.Null
	default:
		return looks
	}
}

func (r *textReader) evidence(positions []int) (all evidence) {
	for _, at := range positions {
		all.add(r.tallies[at].evidence)
	}
	return all
}

func (r *textReader) units([]int) []Unit { return r.counts }

func (r *textReader) lines(from, to, size int) (*delimited.Lines, error) {
	layout, end := r.file.Text, r.source.Size()
	if to < len(layout.Marks) {
		end = layout.Marks[to].Offset
	}
	start := layout.Marks[from]
	raw, err := r.file.open(r.source, start.Offset, end)
	if r.file.Compression == "" {
		size = int(min(int64(size), end-start.Offset+1))
	}
	return delimited.NewLines(layout.Encoding.Open(raw), start, size), err
}

func (r *textReader) rows(from, to int) (rowReader, error) {
	lines, err := r.lines(from, to, 256<<10)
	for err == nil && lines.Next.Line < r.file.Text.Body {
		_, err = lines.Read()
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case r.file.Format == jsonFormat:
		return jsonRows(lines, r.file.Text), nil
	case r.file.Format == plainText:
		return plainRows(lines), nil
	default:
		return csvRows(lines, r.file.Text), nil
	}
}

func (r *textReader) read(ctx context.Context, d *decoder) error {
	c := newCellDecoder(d)
	for d.unit = d.from; d.unit < d.to; d.unit++ {
		next, err := r.rows(d.unit, d.unit+1)
		if err != nil {
			return err
		}
		d.begin()
		var current row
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
