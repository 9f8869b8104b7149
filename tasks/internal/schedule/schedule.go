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

// Run makes the schedule. What it reads grows with the run, so it may take several calls.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan) (s *stored.Schedule, err error) {
	err = receipt.CarryOn(ctx, receipt.Source{Folder: r.Folder, Basis: p.ID}, runfolder.SchedulingName, func(state *stored.Scheduling) (err error) {
		s, err = carryOn(ctx, r, j, p, state)
		return err
	})
	return s, err
}

func carryOn(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, state *stored.Scheduling) (*stored.Schedule, error) {
	if err := readMapped(ctx, r, p, state); err != nil {
		return nil, err
	}
	cells, sides := state.Cells, state.Sides
	warnings, err := warningsOf(ctx, r, j, p, state)
	if err != nil {
		return nil, err
	}
	s := &stored.Schedule{ID: uuid.NewString(), Cells: make([]int64, len(cells)), Warnings: slices.Concat(p.Warnings, warnings), NoPairs: explainNoPairs(j, sides)}
	for _, side := range sides {
		s.Add(side.Counts)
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
		if s.Tasks, err = joins(ctx, r, p.Job, p, fragments, state); err != nil {
			return nil, err
		}
	} else if r.Manifest.Streamed == nil {
		s.Tasks, s.Boxes = searches(r, j, p, fragments), boxesOf(fragments)
	}
	if side := r.Manifest.Streamed; side != nil {
		s.Tasks, rows[*side] = withStreams(r, p, fragments, s.Tasks), float64(sides[*side].Counts.Rows)
	}
	if s.AllPairs = r.AllPairs(rows); !r.SelfJoin() && j.Kind.Traits().JoinsLeft {
		s.AllPairs += rows[0] * max(rows[0]-1, 0) / 2
	}
	s.Finish = j.Kind.Ranges(scheduled)
	return s, nil
}

// joins returns the tasks that find all pairs within the threshold.
func joins(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, fragments []Fragment, state *stored.Scheduling) ([]stored.ReduceTask, error) {
	pivots, err := p.SortPivots(ctx, r.Folder)
	if err != nil {
		return nil, err
	}
	steps := Pair(r, p, pivots, fragments)
	if err := probe(ctx, r, j, p, fragments, steps, state); err != nil {
		return nil, err
	}
	return Balance(steps, r.Budget), nil
}

// cellSegments is those of one cell, for each input.
type cellSegments = [2][]stored.CellSegment

// readMapped adds the receipts of map and gather that the state does not have yet.
func readMapped(ctx context.Context, r run.Run, p *plan.Plan, state *stored.Scheduling) error {
	if state.Sides == nil {
		state.Cells, state.Sides = make([]cellSegments, len(p.Cells())), make([]stored.MappedSide, len(r.Tables))
	}
	collect := func(m *stored.Mapped) {
		for _, s := range m.Segments {
			state.Cells[s.Cell][s.Side] = append(state.Cells[s.Cell][s.Side], s)
		}
	}
	readRest := func(read *int, all int, name func(int) runfolder.Name[stored.Mapped], use func(*stored.Mapped)) error {
		first := *read
		rest := func(i int) runfolder.Name[stored.Mapped] { return name(first + i) }
		return receipt.Each(ctx, receipt.Source{Folder: r.Folder, Basis: p.ID}, r.Readers(), all-first, rest, func(_ int, m *stored.Mapped) error {
			use(m)
			*read++
			state.Advances++
			return nil
		})
	}
	err := readRest(&state.Mapped, len(r.Manifest.Shards), runfolder.MappedName, func(m *stored.Mapped) {
		side := &state.Sides[r.Manifest.Shards[state.Mapped].Side]
		side.Counts.Add(m.RowCounts)
		(*keysample.Sample)(&side.Keys).Merge(keysample.Sample(m.Keys))
		side.IDs = append(side.IDs, m.IDs...)
		if p.Gatherers == 0 {
			collect(m)
		}
	})
	if err != nil {
		return err
	}
	return readRest(&state.Gathered, p.Gatherers, runfolder.GatheredName, collect)
}
