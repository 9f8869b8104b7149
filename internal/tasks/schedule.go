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
		return t.makeSchedule(p, mapped), nil
	})
	if err == nil {
		t.response.Next = len(result.Tasks)
	}
	return err
}

// block is rows of one cell and one input, few enough for half a reduce task.
type block struct {
	side        int
	segments    []runfile.Segment
	box         partition.Box
	rows, bytes int64 // Bytes is the memory that joining them takes.
}

func (t *task) makeSchedule(p *plan, mapped []*runfile.Mapped) *runfile.Schedule {
	result := &runfile.Schedule{Cells: p.Tree.Size()}
	cells, widest := make([][2][]runfile.CellSegment, p.Tree.Size()), column.Uint8
	for i, m := range mapped {
		result.Add(m.RowCounts)
		for _, s := range m.Segments {
			side := t.manifest.Shards[i].Side
			cells[s.Cell][side], widest = append(cells[s.Cell][side], s), max(widest, s.Elem)
		}
	}
	limit := block{rows: p.joiner.MostRows(), bytes: blockBytes(t.manifest.Budget)}
	var blocks []block
	for _, cell := range cells {
		for side, segments := range cell {
			// A cell that is too large, such as a million equal rows, is cut by position.
			for i, s := range segments {
				bytes := s.Length + int64(s.Rows)*int64(p.joiner.RowBytes()+s.Width*int(widest-s.Elem))
				if i == 0 || !blocks[len(blocks)-1].fits(int64(s.Rows), bytes, limit) {
					blocks = append(blocks, block{side: side})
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
	result.Tasks = pairBlocks(blocks, t.space(p).Reach(), len(t.manifest.Tables) == 1, limit)
	return result
}

func (b block) fits(rows, bytes int64, limit block) bool {
	return b.rows+rows <= limit.rows && b.bytes+bytes <= limit.bytes
}

// pairBlocks gives every pair of blocks that are within reach to exactly one task. A task takes one
// block, and as many of its partners as would together make another.
func pairBlocks(blocks []block, reach []float64, selfJoin bool, limit block) (tasks []runfile.ReduceTask) {
	total := 0.0
	add := func(task runfile.ReduceTask, partners block) {
		rows := float64(blocks[task.Left].rows)
		if task.Share = rows * float64(partners.rows); task.Self {
			task.Share += rows * (rows - 1) / 2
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
				add(task, partners)
				task, partners = runfile.ReduceTask{Left: i}, block{}
			}
			task.Right, partners.rows, partners.bytes = append(task.Right, j), partners.rows+right.rows, partners.bytes+right.bytes
		}
		add(task, partners)
	}
	for i := range tasks {
		tasks[i].Share /= total
	}
	slices.SortStableFunc(tasks, func(a, b runfile.ReduceTask) int { return cmp.Compare(b.Share, a.Share) })
	return tasks
}
