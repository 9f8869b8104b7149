package sample

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/gather"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

const (
	// Cells are planned smaller than a fragment, so that few overflow it. Cuts made from a sample are uneven by
	// about this factor, and the rows of a slot are counted before bad ones are left out.
	cutSlack, slotSlack = 1.15, 1.05
	// tasksPerLargest says how much smaller than the largest a task can be, and still be worth a machine.
	tasksPerLargest = 32
	// maxRecuts bounds the rounds in which cells shrink, and maxShrink what one round does to them.
	maxRecuts, maxShrink = 3, 8
)

// Plan tunes the join method and decides which rows go to which cell, given a plan that has its operands and its
// driver. SlotShares is empty unless rows are blocked, and radius nil unless the plan is for a search.
func Plan(ctx context.Context, r run.Run, asked *job.Job, settled *stored.Plan, k kept.Kept, slotShares []float64, radius *float64) (*plan.Plan, error) {
	j, k := asked.DrivenBy(settled.Driver), k.DrivenBy(settled.Driver)
	known := Known(r, j, settled, k)
	method, _, err := plan.MethodOf(j, radius)
	if err != nil {
		return nil, err
	}
	tuning, err := method.Tune(ctx, r.Pool, known)
	if err != nil {
		return nil, err
	}
	p, err := plan.Open(asked, &stored.Plan{
		ID: settled.ID, Starts: settled.Starts, Length: settled.Length, Frequencies: settled.Frequencies, Tests: settled.Tests,
		Driver: settled.Driver, Span: settled.Span, Tuning: tuning, Radius: radius,
	})
	if err != nil {
		return nil, err
	}
	sides := k.InputRows()
	rows := max(sides[0], sides[1], 1)
	if streamed := r.Manifest.Streamed; streamed != nil {
		rows = max(sides[1-*streamed], 1)
	}
	toCut := rows // Those of the largest group, on its larger side.
	if len(slotShares) > 0 {
		toCut *= slices.Max(slotShares)
	}

	rowBytes, most := RowBytes(r, p, known.Pivots, k.Cells(sampling.Random(k.Shards, job.DefaultSampleSize)), known.Rows), p.Joiner.MaxRows()
	fitting := func() int64 { return p.ReduceBudget(r.Budget).FragmentBytes()/rowBytes + 1 }
	p.Paired = r.Budget.MayPair() && r.Manifest.Streamed == nil && j.Partitions == 0 && float64(fitting()) < min(toCut, float64(most))
	p.FragmentRows = min(fitting(), most)
	if err := cutCells(ctx, r, j, p, k, known, toCut); err != nil {
		return nil, err
	}
	if r.Manifest.Streamed != nil && len(slotShares) > 0 { // Each cell would have the other input read for it.
		p.Route(slotShares, math.Inf(1))
	} else if len(slotShares) > 0 {
		p.Route(slotShares, cellShare(r, j, p, rows))
	}
	if r.Manifest.Streamed == nil {
		p.Gatherers = gather.Tasks(r, len(p.Cells()), len(r.Manifest.Shards))
	}
	return p, nil
}

// RowBytes is the memory that a reduce task needs for a row like those of a sample, in a run with the given rows.
func RowBytes(r run.Run, p *plan.Plan, sample column.Values, cells where.Cells, rows float64) int64 {
	// Before map the size of carried columns is only roughly known.
	const cellBytes = 8
	value := int64(sample.MeanBytes())
	carried := int64(cellBytes * r.Tables[0].Carried.NumFields())
	if cells.Ragged() {
		carried += int64(cells.MeanBytes() + cellBytes)
	}
	if len(r.Manifest.Job.Keep) > 0 {
		carried += max(int64(float64(r.Manifest.Bytes)/max(rows, 1))-value, 0)
	}
	return value + p.CarriedBytes(carried) + p.WorkingBytes(value)
}

// cellShare is the largest share of the given rows that a cell of whole slots should get.
func cellShare(r run.Run, j *job.Job, p *plan.Plan, rows float64) float64 {
	const rounding = 1 + 1e-9 // So that shares which add up to just the limit fit.
	share := float64(p.FragmentRows) / rows / slotSlack
	if r.Budget.Distributed {
		share = min(share, max(1/float64(r.Budget.Workers), float64(p.Joiner.MaxRows()/tasksPerLargest)/rows))
	}
	return min(share, 1/float64(max(j.Partitions, 1))) * rounding
}

// cutCells cuts the given number of rows into as few cells as will each fit a fragment. A reduce task uses all
// idle threads, so more would only repeat the work of loading and indexing rows.
//
// Workers on separate machines cannot share a task, so there cells shrink until no task is much more than one
// worker's share of the comparisons.
func cutCells(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, k kept.Kept, known join.Sample, rows float64) error {
	cells := func() int {
		if rows <= float64(p.FragmentRows) {
			return cmp.Or(j.Partitions, 1)
		}
		return cmp.Or(j.Partitions, int(rows*cutSlack/float64(p.FragmentRows))+1)
	}
	minRows := p.Joiner.MaxRows() / tasksPerLargest
	spread := r.Budget.Distributed && j.Partitions == 0 && rows > float64(minRows)
	if known.Pivots.Len() < 2 || r.Manifest.Streamed != nil || cells() == 1 && !spread {
		return nil
	}

	rng := rand.New(rand.NewPCG(j.Seed, 0))
	drawn, err := drawPivots(ctx, r, j, k, p.Space, known.Pivots.Width, rng)
	if err != nil {
		return err
	}
	p.Space.Anchors = drawn.anchors
	reach, sides := p.Space.Reach(), k.InputRows()
	for round := 0; ; round++ {
		if p.Cuts, err = drawn.cut(ctx, r, j, cells(), reach, rng); err != nil {
			return err
		}
		if !spread || round == maxRecuts {
			break
		}
		// The pivots' weights add up to all rows. Scale their comparisons to the pairs of the group that is cut.
		scale := rows / max(sides[0], sides[1]) / known.Rows
		comparisons := floats.Sum(partition.NewCells(p.Cuts, drawn.Pivots, reach).Costs()) * known.Pairs * scale * scale
		// A task joins one fragment with another's worth of rows.
		fair := max(int64(math.Sqrt(comparisons/float64(r.Budget.Workers))), minRows)
		if fair > p.FragmentRows*3/4 {
			break
		}
		p.FragmentRows = max(fair, p.FragmentRows/maxShrink)
	}
	if j.Anchors == 0 {
		dropIdleAnchors(p, &drawn.Pivots)
	}
	return p.SavePivots(ctx, r.Folder, drawn.Pivots)
}

// dropIdleAnchors spares map tasks from measuring every row against anchors that separate nothing.
func dropIdleAnchors(p *plan.Plan, pivots *partition.Pivots) {
	own := len(p.Joiner.Reach(0))
	var anchors column.Values
	for _, dim := range partition.Prune(p.Cuts, pivots, p.Space.Reach(), own)[own:] {
		anchors.Append(p.Space.Anchors.Slice(dim-own, dim-own+1))
	}
	p.Space.Anchors = anchors
}
