package estimate

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

// evidence is what a run's usage is foreseen from.
type evidence struct {
	rows   [2]float64    // Of each input, that can be compared.
	values column.Values // A sample of them.
	cells  where.Cells
	trials []selectivity.Trial
	scale  float64 // How many times larger the inputs are taken to be than they are.

	fits    []*stored.Fit
	idBytes float64 // Of an id as text, on average.
	out     destination.Format
}

// meanIDBytes is the length of the ids in the samples, or of row numbers if they have none.
func meanIDBytes(r run.Run, k kept.Kept, rows float64) float64 {
	var bytes, ids float64
	for _, own := range k.Rows {
		for row := 0; r.Tables[0].HasID && r.Manifest.Survey && own.Labels.Ragged() && row < own.Labels.Len(); row++ {
			bytes, ids = bytes+float64(len(own.ID(row))), ids+1
		}
	}
	if bytes == 0 {
		return math.Ceil(math.Log10(rows + 1))
	}
	return bytes / ids
}

// addUsage schedules the cells that the pivots foretell, as the schedule task will the real ones, and adds up
// what all stages would take.
func addUsage(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, e evidence, f *forecast.Forecast) error {
	pivots, err := p.SortPivots(ctx, r.Folder)
	if err != nil {
		return err
	}
	t := newTraffic(r, j, p, e, &f.Usage)
	fragments, cellRows := t.foretellFragments(pivots)
	var plain []schedule.Fragment
	for _, own := range fragments {
		plain = append(plain, own.Fragment)
	}
	steps := schedule.Pair(r, p, pivots, plain)
	for i, s := range steps {
		if f.ThreadSeconds += e.seconds(r, s.Pairs); schedule.Probes(r, len(steps)) {
			steps[i].Work = e.countedSeconds(s.Pairs)
		}
	}
	if len(p.Routes) > 0 { // The trials considered pairs of different blocks too.
		f.ThreadSeconds = e.seconds(r, r.AllPairs(e.rows))
	}
	// Cells that are out of reach spare comparisons, but none of the result.
	f.ThreadSeconds = max(f.ThreadSeconds, cost.Results(f.Count.Pairs))
	f.Cells, f.CellRows = len(cellRows), cellRows[:min(len(cellRows), forecast.MaxCellRows)]
	tasks := schedule.Balance(steps, r.Budget)
	f.ReduceTasks = len(tasks)

	t.addInputs()
	t.addCells(fragments)
	if side := r.Manifest.Streamed; side != nil { // Each of its shards is a task, which reads the other input.
		f.ReduceTasks = int(t.shards * e.rows[*side] / max(e.rows[0]+e.rows[1], 1))
		f.TaskMemory = min(r.Budget.FragmentBytes(), r.Manifest.Bytes)
		tasks = make([]stored.ReduceTask, f.ReduceTasks)
		t.addStreams(float64(f.ReduceTasks), *side)
	} else {
		for _, s := range steps {
			f.TaskMemory = max(f.TaskMemory, t.addStep(s, fragments))
		}
	}
	t.addResult(f.Count.Pairs, tasks, fragments)
	t.addTasks()
	f.StoreSeconds = f.Priced().StoreSeconds(store.NewS3().Traits("").Concurrency)
	return nil
}

// seconds foresees the time of a join that considers the given pairs. In a small trial the time is mostly that
// which grows with the rows, and hides how fast the rest grows, so the counted work is a second opinion.
func (e evidence) seconds(r run.Run, pairs float64) float64 {
	timed := func(t selectivity.Trial) float64 { return t.Took.Seconds() * float64(r.Pool.Size()) }
	return max(selectivity.Extrapolate(e.trials, timed, pairs), e.countedSeconds(pairs))
}

// countedSeconds goes by the work alone, as a probe does.
func (e evidence) countedSeconds(pairs float64) float64 {
	counted := func(t selectivity.Trial) float64 {
		c := t.Counts
		return cost.Join{Swept: c.Swept, Compared: c.Compared, Measured: c.Measured, Results: int64(len(t.Pairs)), ValueBytes: e.values.MeanBytes()}.Seconds()
	}
	return selectivity.Extrapolate(e.trials, counted, pairs)
}
