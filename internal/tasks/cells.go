package tasks

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// cellWriter gathers rows by cell, and writes them as segments of one file.
type cellWriter struct {
	data     *runfolder.DataWriter
	space    partition.Space
	plan     *plan
	side     int
	keyed    bool
	budget   runfolder.Budget
	cells    []cell
	held     int // Bytes in all cells.
	segments []runfolder.CellSegment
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

func (t *task) newCellWriter(data *runfolder.DataWriter, p *plan, side int) *cellWriter {
	return &cellWriter{
		data: data, space: t.space(p), plan: p, side: side, keyed: len(t.manifest.Job.BlockBy) > 0,
		budget: t.manifest.Budget, cells: make([]cell, len(p.cellInfos())),
	}
}

// add takes a batch whose span begins at the given row of the input.
func (w *cellWriter) add(ctx context.Context, b *input.Batch, first int64) error {
	if len(b.Rows) == 0 {
		return nil
	}
	if w.keyed { // A key is stored as one more carried column.
		b.Carried = append(b.Carried, array.MakeFromData(runfolder.ValueData(b.Keys)))
	}
	if len(w.cells) == 1 { // Nothing would use the coordinates.
		return w.gather(ctx, 0, b, first, column.Sequence(len(b.Rows)), partition.Points{})
	}
	var points partition.Points
	if w.plan.Tree != nil {
		var err error
		if points, err = w.space.Place(ctx, b.Values); err != nil {
			return err
		}
	}
	var touched []int
	for i := range int32(len(b.Rows)) {
		route := runfolder.Route{Cut: true}
		if w.keyed {
			route = w.plan.Routes[slotOf(b.Keys.Row(int(b.Rows[i])))]
		}
		index := route.First
		if route.Cut {
			index += w.plan.Tree.Cell(points, i)
		}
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
	c, rowBytes := &w.cells[index], b.Values.MeanBytes()+arrays.Size(b.Carried)/max(b.InputRows, 1)+8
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
		if len(c.carried) == 64 { // Many tiny arrays take far more memory than their values.
			if c.carried[0], err = arrays.Stack(c.carried); err != nil {
				return err
			}
			c.carried = slices.Clip(c.carried[:1:1])
		}
		bytes += arrays.Size(taken)
		c.bytes, w.held = c.bytes+bytes, w.held+bytes
		if c.bytes >= segmentBytes(w.budget) {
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
	rows := runfolder.Rows{Numbers: c.numbers, Values: c.values}
	if rows.Carried, err = arrays.Stack(c.carried); err != nil {
		return err
	}
	segment, err := w.data.WriteSegment(rows)
	w.segments = append(w.segments, runfolder.CellSegment{Segment: segment, Side: w.side, Cell: index, Box: c.box})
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
