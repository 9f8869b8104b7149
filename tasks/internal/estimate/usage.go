package estimate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/gather"
	"github.com/spjoin/spjoin/tasks/internal/sample"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

// evidence is what a run's usage is foreseen from.
type evidence struct {
	rows   [2]float64    // Of each input, that can be compared.
	values column.Values // A sample of them.
	cells  where.Cells
	trials []selectivity.Trial
	scale  float64 // How many times larger the inputs are taken to be than they are.
}

const (
	singleTasks = 4  // Scan, sample, schedule and commit.
	rowOverhead = 12 // The bytes that a segment has for each row besides its value: a number, and an id or an offset.
)

// addUsage schedules the cells that the pivots foretell, as the schedule task will the real ones, and adds up
// what all stages would take.
func addUsage(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, e evidence, f *forecast.Forecast) error {
	pivots, err := p.SortPivots(ctx, r.Folder)
	if err != nil {
		return err
	}
	rows := e.rows[0] + e.rows[1]
	fragments, cellRows := foretellFragments(r, p, pivots, e.rows, sample.RowBytes(r, p, e.values, e.cells, rows))
	steps := schedule.Pair(r, p, pivots, fragments)
	for i, s := range steps {
		steps[i].Work = e.seconds(r, s.Pairs)
		f.ThreadSeconds += steps[i].Work
	}
	if len(p.Routes) > 0 { // The trials considered pairs of different blocks too.
		f.ThreadSeconds = e.seconds(r, r.AllPairs(e.rows))
	}
	// Cells that are out of reach spare comparisons, but none of the result.
	f.ThreadSeconds = max(f.ThreadSeconds, cost.Results(f.Count.Pairs))
	f.Cells, f.CellRows = len(cellRows), cellRows[:min(len(cellRows), forecast.MaxCellRows)]
	f.ReduceTasks = len(schedule.Balance(steps, r.Budget))

	shards := len(r.Manifest.Shards)
	if e.scale > 1 {
		shards = int(r.Manifest.Bytes/r.Budget.ShardBytes(r.Manifest.Bytes)) + 1
	}
	f.Tasks = singleTasks + 2*shards + f.ReduceTasks + f.ReduceTasks/r.Budget.Receipts()
	rowBytes := float64(e.values.MeanBytes() + e.cells.MeanBytes() + rowOverhead)
	if side := r.Manifest.Streamed; side != nil { // Each of its shards is a task, which reads the other input.
		streams := int(float64(shards) * e.rows[*side] / max(rows, 1))
		f.Tasks, f.ReduceTasks, rows, steps = f.Tasks-f.ReduceTasks+streams, streams, e.rows[1-*side], nil
		f.BytesRead, f.Reads = float64(streams)*rows*rowBytes, float64(streams)
		f.TaskMemory = min(r.Budget.FragmentBytes(), r.Manifest.Bytes)
	}
	segmentBytes := addCells(r, &f.Usage, f.Cells, shards, rows*rowBytes)
	for _, s := range steps {
		var memory int64
		for _, k := range append([]int{s.Left}, s.Right...) {
			bytes := float64(fragments[k].Rows) * rowBytes
			f.BytesRead += bytes
			f.Reads += math.Ceil(bytes / max(segmentBytes, rowBytes))
			memory += fragments[k].Bytes
		}
		f.TaskMemory = max(f.TaskMemory, memory)
	}
	addInputAndResult(r, &f.Usage, j.Kind.StoredRows(f.Count.Pairs, e.rows[0])*cost.ResultRowBytes, e.scale)
	f.StoreSeconds = f.Priced().StoreSeconds(store.NewS3().Traits("").Concurrency)
	return nil
}

// seconds foresees the time of a join that considers the given pairs. In a small trial the time is mostly that
// which grows with the rows, and hides how fast the rest grows, so the counted work is a second opinion.
func (e evidence) seconds(r run.Run, pairs float64) float64 {
	timed := func(t selectivity.Trial) float64 { return t.Took.Seconds() * float64(r.Pool.Size()) }
	counted := func(t selectivity.Trial) float64 {
		c := t.Counts
		return cost.Join{Swept: c.Swept, Compared: c.Compared, Measured: c.Measured, Results: int64(len(t.Pairs)), ValueBytes: e.values.MeanBytes()}.Seconds()
	}
	return max(selectivity.Extrapolate(e.trials, timed, pairs), selectivity.Extrapolate(e.trials, counted, pairs))
}

// foretellFragments gives each cell its pivots' share of the rows.
func foretellFragments(r run.Run, p *plan.Plan, pivots *partition.Cells, rows [2]float64, rowBytes int64) (fragments []schedule.Fragment, cellRows []int64) {
	total, limit := floats.Sum(pivots.Weights), schedule.LimitOf(r, p).Rows
	for _, cell := range p.Cells() {
		share, box := cell.Share, partition.Box{}
		if cell.Cut && total > 0 {
			share, box = share*pivots.Weights[cell.Leaf]/total, pivots.Boxes[cell.Leaf]
		}
		cellRows = append(cellRows, int64(share*(rows[0]+rows[1])))
		for side := range rows {
			for left := int64(math.Ceil(share * rows[side])); left > 0; left -= limit {
				n := min(left, limit)
				fragments = append(fragments, schedule.Fragment{Cell: cell, Side: side, Box: box, Size: schedule.Size{Rows: n, Bytes: n * rowBytes}})
			}
		}
	}
	return fragments, cellRows
}

// addCells adds the writing of cells with the given bytes, and any gathering. It returns the size of the
// segments that reduce tasks then read.
func addCells(r run.Run, u *forecast.Usage, cells, shards int, bytes float64) (segmentBytes float64) {
	u.BytesWritten += bytes
	// A map task writes a segment for each cell whenever it holds all that it may.
	held := min(bytes/float64(max(shards, 1)), float64(r.Budget.CellBytes()))
	segmentBytes = min(float64(r.Budget.SegmentBytes()), held/float64(cells))
	gatherers := gather.Tasks(r, cells, shards)
	if gatherers == 0 {
		return segmentBytes
	}
	u.Tasks += gatherers
	u.Reads += bytes/segmentBytes + 2*float64(gatherers*shards)
	u.BytesRead += bytes
	u.BytesWritten += bytes
	return float64(r.Budget.GatherBytes())
}

// addInputAndResult adds the rest. Fit and map each read the input, and the result is written, read and written again.
func addInputAndResult(r run.Run, u *forecast.Usage, resultBytes, scale float64) {
	const readsPerUnit = 2 // A unit has the compared column and the id.
	passes := 2.0
	if r.Manifest.Streamed != nil {
		passes = 1
	}
	var inputBytes, units float64
	for _, table := range r.Tables {
		for _, file := range table.Files {
			inputBytes += float64(file.Size)
		}
	}
	for _, s := range r.Manifest.Shards {
		units += float64(len(shard.Units(s))+len(s.Units)) * scale // And the footers.
	}
	inputBytes = min(inputBytes*scale, float64(r.Manifest.Bytes))
	u.BytesRead += passes*inputBytes + resultBytes
	u.BytesWritten += 2 * resultBytes
	u.Reads += passes*(readsPerUnit*units+inputBytes/store.TransferBytes) + resultBytes/store.TransferBytes + cost.ReadsPerTask*float64(u.Tasks)
	u.Writes = cost.WritesPerTask*float64(u.Tasks) + u.BytesWritten/store.TransferBytes
	u.ThreadSeconds += passes * cost.Decoding(float64(r.Manifest.Bytes))
}
