package tasks

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/partition"
)

// cellWriter gathers rows by cell, and writes them as segments of one file.
type cellWriter struct {
	data     *runfile.DataWriter
	space    partition.Space
	tree     *partition.Tree
	budget   runfile.Budget
	cells    []cell
	held     int // Bytes in all cells.
	segments []runfile.CellSegment
}

// cell is the rows of one cell that are not yet written.
type cell struct {
	numbers []int64
	values  column.Values
	carried [][]arrow.Array // A table for each call of gather.
	box     partition.Box
	bytes   int
	chosen  []int32 // Its values in the current batch.
}

func newCellWriter(data *runfile.DataWriter, space partition.Space, tree *partition.Tree, budget runfile.Budget) *cellWriter {
	return &cellWriter{data: data, space: space, tree: tree, budget: budget, cells: make([]cell, tree.Size())}
}

// add takes a batch whose span begins at the given row of the input.
func (w *cellWriter) add(ctx context.Context, b *input.Batch, first int64) error {
	if len(b.Rows) == 0 {
		return nil
	}
	if w.tree == nil { // With one cell nothing would use the coordinates.
		return w.gather(ctx, 0, b, first, column.Sequence(len(b.Rows)), partition.Points{})
	}
	points, err := w.space.Place(ctx, b.Values)
	if err != nil {
		return err
	}
	var touched []int
	for i := range int32(len(b.Rows)) {
		index := w.tree.Cell(points, i)
		if w.cells[index].chosen = append(w.cells[index].chosen, i); len(w.cells[index].chosen) == 1 {
			touched = append(touched, index)
		}
	}
	for _, index := range touched {
		if err := w.gather(ctx, index, b, first, w.cells[index].chosen, points); err != nil {
			return err
		}
		w.cells[index].chosen = w.cells[index].chosen[:0]
	}
	if w.held > mapBytes(w.budget) {
		return w.flushAll()
	}
	return nil
}

// gather adds the chosen values of a batch to a cell, writing it out whenever it is full.
func (w *cellWriter) gather(ctx context.Context, index int, b *input.Batch, first int64, chosen []int32, points partition.Points) error {
	c, rowBytes := &w.cells[index], len(b.Values.Bytes())/b.Values.Len()+8
	for len(chosen) > 0 {
		some := chosen[:min(len(chosen), (segmentBytes(w.budget)-c.bytes)/rowBytes+1)]
		chosen = chosen[len(some):]
		rows, bytes := make([]int32, len(some)), 8*len(some)-len(c.values.Data)
		for k, i := range some {
			rows[k], c.numbers = b.Rows[i], append(c.numbers, first+int64(b.Rows[i]))
			if points.Dims > 0 {
				c.box.Add(points.Box(int(i)))
			}
		}
		c.values.AppendRows(b.Values, some)
		bytes += len(c.values.Data)
		taken, err := arrays.Take(ctx, b.Carried, rows, new([]int64))
		if err != nil {
			return err
		}
		c.carried = append(c.carried, taken)
		for _, a := range taken {
			bytes += int(a.Data().SizeInBytes())
		}
		if c.bytes, w.held = c.bytes+bytes, w.held+bytes; c.bytes >= segmentBytes(w.budget) {
			if err := w.flush(index); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *cellWriter) flush(index int) (err error) {
	c := &w.cells[index]
	if len(c.numbers) == 0 {
		return nil
	}
	rows := runfile.Rows{Numbers: c.numbers, Values: c.values}
	if rows.Carried, err = arrays.Stack(c.carried); err != nil {
		return err
	}
	segment, err := w.data.WriteSegment(rows)
	w.segments = append(w.segments, runfile.CellSegment{Segment: segment, Cell: index, Box: c.box})
	w.held -= c.bytes
	c.values.Reset()
	*c = cell{numbers: c.numbers[:0], values: c.values, chosen: c.chosen}
	return err
}

// flushAll also lets go of the cells' memory.
func (w *cellWriter) flushAll() error {
	for index := range w.cells {
		if err := w.flush(index); err != nil {
			return err
		}
		w.cells[index] = cell{}
	}
	return nil
}
