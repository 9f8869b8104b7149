package tasks

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
)

func (t *task) schedule(ctx context.Context) error {
	p, err := t.loadPlan(ctx)
	if err != nil {
		return err
	}
	t.scheduled, err = once(ctx, t, p.ID, func() (*runfolder.Schedule, error) {
		infos := p.cellInfos()
		result := &runfolder.Schedule{ID: uuid.NewString(), Cells: make([]int64, len(infos))}
		cells, err := t.collectCells(ctx, p, result)
		if err != nil {
			return nil, err
		}
		model, err := t.costModel(ctx, p)
		if err != nil {
			return nil, err
		}
		fragments := t.makeFragments(p, infos, cells)
		var sides [2]float64
		for _, b := range fragments {
			result.Fragments, sides[b.side] = append(result.Fragments, b.segments), sides[b.side]+float64(b.rows)
		}
		steps := t.pairFragments(p, model, fragments)
		if err := t.probe(ctx, p, fragments, steps); err != nil {
			return nil, err
		}
		result.Tasks, result.AllPairs = balance(steps, t.manifest.Budget), t.allPairs(sides)
		result.Finish = t.finishSpans(p, fragments, len(result.Tasks))
		return result, nil
	})
	return err
}

// collectCells returns the segments of each cell and input, and adds what map tasks counted to the schedule.
func (t *task) collectCells(ctx context.Context, p *plan, result *runfolder.Schedule) ([][2][]runfolder.CellSegment, error) {
	cells := make([][2][]runfolder.CellSegment, len(result.Cells))
	collect := func(m *runfolder.Mapped) {
		for _, s := range m.Segments {
			cells[s.Cell][s.Side], result.Cells[s.Cell] = append(cells[s.Cell][s.Side], s), result.Cells[s.Cell]+int64(s.Rows)
		}
	}
	var ids [2][]runfolder.IDs
	counts, keys := make([]runfolder.RowCounts, len(t.manifest.Tables)), make([]keysample.Sample, len(t.manifest.Tables))
	err := visit(ctx, t, p.ID, len(t.manifest.Shards), runfolder.MappedName, func(i int, m *runfolder.Mapped) error {
		side := t.manifest.Shards[i].Side
		result.Add(m.RowCounts)
		counts[side].Add(m.RowCounts)
		keys[side].Merge(m.Keys)
		ids[side] = append(ids[side], m.IDs...)
		if p.Gatherers == 0 {
			collect(m)
		}
		return nil
	})
	if err == nil {
		err = visit(ctx, t, p.ID, p.Gatherers, runfolder.GatheredName, func(_ int, m *runfolder.Mapped) error {
			collect(m)
			return nil
		})
	}
	if err == nil {
		result.NoPairs = explainNoPairs(t.manifest.Job, keys)
		result.Warnings, err = checkSides(t.manifest, t.entry.Metric.Shape(), counts)
		result.Warnings = slices.Concat(p.Warnings, result.Warnings)
	}
	for side := 0; side < len(t.manifest.Tables) && err == nil; side++ {
		var warnings []string
		warnings, err = t.repeatedIDs(ctx, p, side, ids[side])
		result.Warnings = append(result.Warnings, warnings...)
	}
	return cells, err
}

// fragment is rows of one cell and one input, few enough for half a reduce task.
type fragment struct {
	cellInfo
	side        int
	segments    []runfolder.Segment
	box         partition.Box
	rows, bytes int64 // Bytes is the memory that joining them takes.
}

// memoryFor is what joining a segment's rows takes, where vectors are widened to the given type.
func (t *task) memoryFor(p *plan, s runfolder.Segment, widest column.Elem) int64 {
	rows, values := int64(s.Rows), int64(s.Bytes+s.Rows*s.Width*int(widest-s.Elem))
	return values + 2*(s.Length-int64(s.Bytes)) + rows*t.workingBytes(p, values/rows)
}

func (t *task) makeFragments(p *plan, infos []cellInfo, cells [][2][]runfolder.CellSegment) (fragments []fragment) {
	widest, limit := column.Uint8, t.fragmentLimit(p)
	for _, cell := range cells {
		for _, s := range slices.Concat(cell[:]...) {
			widest = max(widest, s.Elem)
		}
	}
	for index, cell := range cells {
		for side, segments := range cell {
			// A cell that is too large, such as a million equal rows, is cut by position.
			for i, s := range segments {
				bytes := t.memoryFor(p, s.Segment, widest)
				if i == 0 || !fragments[len(fragments)-1].fits(int64(s.Rows), bytes, limit) {
					fragments = append(fragments, fragment{cellInfo: infos[index], side: side})
				}
				b := &fragments[len(fragments)-1]
				b.segments, b.rows, b.bytes = append(b.segments, s.Segment), b.rows+int64(s.Rows), b.bytes+bytes
				b.box.Add(s.Box)
			}
		}
	}
	return fragments
}

func (t *task) allPairs(rows [2]float64) float64 {
	if len(t.manifest.Tables) == 1 {
		return max(rows[0]*(rows[0]-1)/2, 0)
	}
	return rows[0] * rows[1]
}

func (t *task) fragmentLimit(p *plan) fragment {
	return fragment{rows: p.FragmentRows + p.FragmentRows/8, bytes: fragmentBytes(t.reduceBudget(p))}
}

func (b fragment) fits(rows, bytes int64, limit fragment) bool {
	return b.rows+rows <= limit.rows && b.bytes+bytes <= limit.bytes
}

// pairFragments gives every pair of fragments that are within reach to exactly one step. A step takes one
// fragment, and as many of its partners as would together make another.
func (t *task) pairFragments(p *plan, model *partition.Cells, fragments []fragment) (steps []pricedStep) {
	reach, selfJoin, limit := t.space(p).Reach(), len(t.manifest.Tables) == 1, t.fragmentLimit(p)
	add := func(step runfolder.Step) {
		left := fragments[step.Left]
		priced := pricedStep{Step: step, self: step.Self, rows: [2]int{int(left.rows)}, load: float64(left.bytes) * secondsPerByte}
		for _, j := range step.Right {
			share := 1.0
			if left.cut {
				share = model.Share(fragments[j].leaf, left.box)
			}
			priced.pairs += float64(left.rows) * float64(fragments[j].rows) * share
			priced.rows[1], priced.load = priced.rows[1]+int(fragments[j].rows), priced.load+float64(fragments[j].bytes)*secondsPerByte
		}
		if step.Self {
			priced.pairs += float64(left.rows) * float64(left.rows-1) / 2
		}
		priced.work = priced.pairs * secondsPerPair
		if priced.pairs > 0 {
			steps = append(steps, priced)
		}
	}
	for i, left := range fragments {
		if left.side != 0 {
			continue
		}
		step, partners := runfolder.Step{Left: i, Self: selfJoin}, fragment{}
		for j, right := range fragments {
			if selfJoin && j <= i || !selfJoin && right.side == 0 || left.group != right.group || !left.box.Near(right.box, reach) {
				continue
			}
			if partners.rows > 0 && !partners.fits(right.rows, right.bytes, limit) {
				add(step)
				step, partners = runfolder.Step{Left: i}, fragment{}
			}
			step.Right, partners.rows, partners.bytes = append(step.Right, j), partners.rows+right.rows, partners.bytes+right.bytes
		}
		add(step)
	}
	return steps
}
