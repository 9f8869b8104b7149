package mapper

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// cellWriter collects rows by cell, and writes them as segments of one file.
type cellWriter struct {
	data                  *runfolder.DataWriter
	plan                  *plan.Plan
	side                  int
	blocked               bool
	segmentBytes, maxHeld int

	cells    []cell
	held     int // Bytes in all cells.
	segments []stored.CellSegment
}

// cell is the rows of one cell that are not yet written.
type cell struct {
	numbers []int64
	values  column.Values
	carried [][]arrow.Array // Tables that make one when they are stacked.
	box     partition.Box
	bytes   int
	chosen  []int32 // Its values in the current batch.
}

// maxTables is how many a cell stacks into one, because many tiny arrays take far more memory than their values.
const maxTables = 64

func newCellWriter(r run.Run, p *plan.Plan, data *runfolder.DataWriter, side int) *cellWriter {
	return &cellWriter{
		data: data, plan: p, side: side, blocked: r.Blocked(), cells: make([]cell, len(p.Cells())),
		segmentBytes: int(r.Budget.SegmentBytes()), maxHeld: int(r.Budget.CellBytes()),
	}
}

func (w *cellWriter) add(ctx context.Context, rows *read.Batch) (err error) {
	if len(rows.Rows) == 0 {
		return nil
	}
	b, first := rows.Batch, rows.First
	b.Carried = rows.AllCarried()
	var points partition.Points
	if len(w.cells) == 1 { // Nothing would use the coordinates.
		return w.collect(ctx, 0, b, first, column.Sequence(len(b.Rows)), points)
	}
	if w.plan.Cuts != nil {
		if points, err = w.plan.Space.Place(ctx, b.Values); err != nil {
			return err
		}
	}
	for _, index := range w.choose(b, points) {
		c := &w.cells[index]
		if err := w.collect(ctx, index, b, first, c.chosen, points); err != nil {
			return err
		}
		c.chosen = c.chosen[:0]
	}
	if w.held > w.maxHeld {
		return w.flushAll()
	}
	return nil
}

// choose has each cell note its values in a batch, and returns the cells that have any.
func (w *cellWriter) choose(b *input.Batch, points partition.Points) (touched []int) {
	for i := range int32(len(b.Rows)) {
		route := stored.Route{Cut: true}
		if w.blocked {
			route = w.plan.Routes[plan.SlotOf(b.Keys.Row(int(b.Rows[i])))]
		}
		index := route.First
		if route.Cut {
			index += w.plan.Cuts.Cell(points, i)
		}
		c := &w.cells[index]
		if len(c.chosen) == 0 {
			touched = append(touched, index)
		}
		c.chosen = append(c.chosen, i)
	}
	return touched
}

// collect adds the chosen values of a batch to a cell, writing it out whenever it is full.
func (w *cellWriter) collect(ctx context.Context, index int, b *input.Batch, first int64, chosen []int32, points partition.Points) error {
	c := &w.cells[index]
	rowBytes := b.Values.MeanBytes() + arrays.Size(b.Carried)/max(b.InputRows, 1) + runfolder.NumberBytes
	for len(chosen) > 0 {
		n := min(len(chosen), (w.segmentBytes-c.bytes)/rowBytes+1)
		bytes, err := c.add(ctx, b, first, chosen[:n], points)
		if err != nil {
			return err
		}
		chosen = chosen[n:]
		c.bytes += bytes
		w.held += bytes
		if c.bytes >= w.segmentBytes {
			if err := w.flush(index); err != nil {
				return err
			}
		}
	}
	return nil
}

// add returns the bytes by which the cell has grown.
func (c *cell) add(ctx context.Context, b *input.Batch, first int64, chosen []int32, points partition.Points) (bytes int, err error) {
	rows := column.Gather(b.Rows, chosen)
	numbers := column.Grow(c.numbers, len(rows))
	for _, row := range rows {
		numbers = append(numbers, first+int64(row))
	}
	c.numbers = numbers
	for k := 0; k < len(chosen) && points.Dims > 0; k++ {
		c.box.Add(points.Box(int(chosen[k])))
	}
	before := len(c.values.Data)
	c.values.AppendRows(b.Values, chosen)
	taken, err := arrays.Take(ctx, b.Carried, rows, new([]int64))
	if err != nil {
		return 0, err
	}
	c.carried = append(c.carried, taken)
	if len(c.carried) == maxTables {
		c.carried[0], err = arrays.Stack(c.carried)
		c.carried = slices.Clip(c.carried[:1])
	}
	return runfolder.NumberBytes*len(chosen) + len(c.values.Data) - before + arrays.Size(taken), err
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
	w.segments = append(w.segments, stored.CellSegment{Segment: segment, Side: w.side, Cell: index, Box: stored.Box(c.box)})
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

// close writes the rest, and returns all segments.
func (w *cellWriter) close() ([]stored.CellSegment, error) {
	err := w.flushAll()
	return w.segments, err
}
