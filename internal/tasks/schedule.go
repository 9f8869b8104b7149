package tasks

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/partition"
)

func (t *task) schedule(ctx context.Context) error {
	result, err := once(ctx, t, runfile.ScheduleName, func() (*runfile.Schedule, error) {
		p, err := t.loadPlan(ctx)
		if err != nil {
			return nil, err
		}
		mapped, err := receipts(ctx, t, len(t.manifest.Shards), runfile.MappedName)
		if err != nil {
			return nil, err
		}
		model, err := t.costModel(ctx, p)
		if err != nil {
			return nil, err
		}
		return t.makeSchedule(p, model, mapped), nil
	})
	if err == nil {
		t.response.Next = len(result.Tasks)
	}
	return err
}

// block is rows of one cell and one input, few enough for half a reduce task.
type block struct {
	side, cell  int
	segments    []runfile.Segment
	box         partition.Box
	rows, bytes int64 // Bytes is the memory that joining them takes.
}

func (t *task) makeSchedule(p *plan, model *partition.Cells, mapped []*runfile.Mapped) *runfile.Schedule {
	result := &runfile.Schedule{Cells: make([]int64, p.Tree.Size())}
	var sides [2]float64
	cells, widest := make([][2][]runfile.CellSegment, p.Tree.Size()), column.Uint8
	for i, m := range mapped {
		result.Add(m.RowCounts)
		for _, s := range m.Segments {
			side := t.manifest.Shards[i].Side
			cells[s.Cell][side], widest = append(cells[s.Cell][side], s), max(widest, s.Elem)
			result.Cells[s.Cell], sides[side] = result.Cells[s.Cell]+int64(s.Rows), sides[side]+float64(s.Rows)
		}
	}
	limit := t.blockLimit(p)
	var blocks []block
	for index, cell := range cells {
		for side, segments := range cell {
			// A cell that is too large, such as a million equal rows, is cut by position.
			for i, s := range segments {
				bytes := s.Length + int64(s.Rows)*int64(p.joiner.RowBytes()+s.Width*int(widest-s.Elem))
				if i == 0 || !blocks[len(blocks)-1].fits(int64(s.Rows), bytes, limit) {
					blocks = append(blocks, block{side: side, cell: index})
				}
				b := &blocks[len(blocks)-1]
				b.segments, b.rows, b.bytes = append(b.segments, s.Segment), b.rows+int64(s.Rows), b.bytes+bytes
				b.box.Add(s.Box)
			}
		}
	}
	for _, b := range blocks {
		result.Blocks = append(result.Blocks, b.segments)
	}
	result.Tasks, result.AllPairs = t.pairBlocks(p, model, blocks), t.allPairs(sides)
	return result
}

func (t *task) allPairs(rows [2]float64) float64 {
	if len(t.manifest.Tables) == 1 {
		return max(rows[0]*(rows[0]-1)/2, 0)
	}
	return rows[0] * rows[1]
}

func (t *task) blockLimit(p *plan) block {
	return block{rows: p.BlockRows, bytes: blockBytes(t.manifest.Budget)}
}

func (b block) fits(rows, bytes int64, limit block) bool {
	return b.rows+rows <= limit.rows && b.bytes+bytes <= limit.bytes
}

// pairBlocks gives every pair of blocks that are within reach to exactly one task. A task takes one
// block, and as many of its partners as would together make another.
// Its cost is that block's rows times those of its partners' that are within reach of it.
func (t *task) pairBlocks(p *plan, model *partition.Cells, blocks []block) (tasks []runfile.ReduceTask) {
	reach, selfJoin, limit, total := t.space(p).Reach(), len(t.manifest.Tables) == 1, t.blockLimit(p), 0.0
	add := func(task runfile.ReduceTask) {
		left := blocks[task.Left]
		for _, j := range task.Right {
			task.Share += float64(left.rows) * float64(blocks[j].rows) * model.Share(blocks[j].cell, left.box)
		}
		if task.Self {
			task.Share += float64(left.rows) * float64(left.rows-1) / 2
		}
		if total += task.Share; task.Share > 0 {
			tasks = append(tasks, task)
		}
	}
	for i, left := range blocks {
		if left.side != 0 {
			continue
		}
		task, partners := runfile.ReduceTask{Left: i, Self: selfJoin}, block{}
		for j, right := range blocks {
			if selfJoin && j <= i || !selfJoin && right.side == 0 || !left.box.Near(right.box, reach) {
				continue
			}
			if partners.rows > 0 && !partners.fits(right.rows, right.bytes, limit) {
				add(task)
				task, partners = runfile.ReduceTask{Left: i}, block{}
			}
			task.Right, partners.rows, partners.bytes = append(task.Right, j), partners.rows+right.rows, partners.bytes+right.bytes
		}
		add(task)
	}
	for i := range tasks {
		tasks[i].Share /= total
	}
	slices.SortStableFunc(tasks, func(a, b runfile.ReduceTask) int { return cmp.Compare(b.Share, a.Share) })
	return tasks
}
