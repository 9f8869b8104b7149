// Package schedule is the stage that decides what each reduce task joins. It cuts the cells into fragments that
// fit in memory, pairs those that are near each other into steps, and deals the steps out by their cost.
package schedule

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Run makes the schedule.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan) (*stored.Schedule, error) {
	cells, sides, err := readMapped(ctx, r, p)
	if err != nil {
		return nil, err
	}
	warnings, err := warningsOf(ctx, r, j, p, sides)
	if err != nil {
		return nil, err
	}
	s := &stored.Schedule{ID: uuid.NewString(), Cells: make([]int64, len(cells)), Warnings: slices.Concat(p.Warnings, warnings), NoPairs: explainNoPairs(j, sides)}
	for _, side := range sides {
		s.Add(side.counts)
	}

	fragments := cutFragments(p, LimitOf(r, p), cells)
	for _, f := range fragments {
		s.Cells[f.cell] += f.Rows
	}
	if p.Searches() && !r.SelfJoin() {
		fragments = mergeQueries(fragments, LimitOf(r, p))
	}
	scheduled := result.Scheduled{Run: r, Plan: p.Plan, Schedule: s}
	var rows [2]float64
	for i, f := range fragments {
		s.Fragments = append(s.Fragments, f.segments)
		rows[f.Side] += float64(f.Rows)
		if f.Side == 0 {
			scheduled.LeftFragments = append(scheduled.LeftFragments, i)
		}
	}

	if !p.Searches() {
		if s.Tasks, err = joins(ctx, r, p.Job, p, fragments); err != nil {
			return nil, err
		}
	} else if r.Manifest.Streamed == nil {
		s.Tasks, s.Boxes = searches(r, j, p, fragments), boxesOf(fragments)
	}
	if side := r.Manifest.Streamed; side != nil {
		s.Tasks, rows[*side] = withStreams(r, p, fragments, s.Tasks), float64(sides[*side].counts.Rows)
	}
	if s.AllPairs = r.AllPairs(rows); !r.SelfJoin() && j.Kind.Traits().JoinsLeft {
		s.AllPairs += rows[0] * max(rows[0]-1, 0) / 2
	}
	s.Finish = j.Kind.Ranges(scheduled)
	return s, nil
}

// joins returns the tasks that find all pairs within the threshold.
func joins(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, fragments []Fragment) ([]stored.ReduceTask, error) {
	pivots, err := p.SortPivots(ctx, r.Folder)
	if err != nil {
		return nil, err
	}
	steps := Pair(r, p, pivots, fragments)
	if err := probe(ctx, r, j, p, fragments, steps); err != nil {
		return nil, err
	}
	return Balance(steps, r.Budget), nil
}

// mappedSide is what the map tasks found in one input.
type mappedSide struct {
	counts stored.RowCounts
	keys   keysample.Sample
	ids    []stored.IDs
}

// cellSegments is those of one cell, for each input.
type cellSegments [2][]stored.CellSegment

func readMapped(ctx context.Context, r run.Run, p *plan.Plan) ([]cellSegments, []mappedSide, error) {
	cells, sides := make([]cellSegments, len(p.Cells())), make([]mappedSide, len(r.Tables))
	collect := func(m *stored.Mapped) {
		for _, s := range m.Segments {
			cells[s.Cell][s.Side] = append(cells[s.Cell][s.Side], s)
		}
	}
	source := receipt.Source{Folder: r.Folder, Basis: p.ID}
	err := receipt.Each(ctx, source, r.Readers(), len(r.Manifest.Shards), runfolder.MappedName, func(i int, m *stored.Mapped) error {
		side := &sides[r.Manifest.Shards[i].Side]
		side.counts.Add(m.RowCounts)
		side.keys.Merge(keysample.Sample(m.Keys))
		side.ids = append(side.ids, m.IDs...)
		if p.Gatherers == 0 {
			collect(m)
		}
		return nil
	})
	if err == nil {
		err = receipt.Each(ctx, source, r.Readers(), p.Gatherers, runfolder.GatheredName, func(_ int, m *stored.Mapped) error {
			collect(m)
			return nil
		})
	}
	return cells, sides, err
}
