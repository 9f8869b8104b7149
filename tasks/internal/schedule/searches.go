package schedule

import (
	"cmp"
	"slices"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

// mergeQueries puts small fragments of the left input together, since each has all the right input read for it.
func mergeQueries(fragments []Fragment, limit Size) (merged []Fragment) {
	last := -1 // Of the left input.
	for _, f := range fragments {
		if f.Side == 0 && last >= 0 && merged[last].Group == f.Group && merged[last].plus(f.Size).within(limit) {
			into := &merged[last]
			into.Size, into.segments = into.plus(f.Size), append(into.segments, f.segments...)
			into.Box.Add(f.Box)
			continue
		}
		if f.Side == 0 {
			last = len(merged)
		}
		merged = append(merged, f)
	}
	return merged
}

func boxesOf(fragments []Fragment) (boxes []stored.Box) {
	for _, f := range fragments {
		boxes = append(boxes, stored.Box(f.Box))
	}
	return boxes
}

// searches returns the tasks that find each left row's nearest. A task has as many rows of one fragment as it
// can hold lists for, and takes them through all their targets. Only where that would leave workers idle are the
// targets dealt out among several tasks.
func searches(r run.Run, j *job.Job, p *plan.Plan, fragments []Fragment) (tasks []stored.ReduceTask) {
	var queries, targets int64
	for _, f := range fragments {
		if f.Side == 0 {
			queries += f.Rows
		}
		if f.Side == 1 || r.SelfJoin() {
			targets += f.Rows
		}
	}
	most := p.ReduceBudget(r.Budget).Queries(int(min(int64(j.TopK), targets)), len(p.Space.Reach()))
	busy := int(queries/min(most, p.FragmentRows)) + 1 // About how many tasks the queries alone make.
	total := 0.0
	for i, f := range fragments {
		if f.Side != 0 {
			continue
		}
		steps := targetSteps(r, j, p, fragments, i)
		hands, cuts := min(max(r.Budget.Workers/busy, 1), len(steps)), (f.Rows+most-1)/most
		for cut := range cuts {
			rows := stored.Range{From: f.Rows * cut / cuts, To: f.Rows * (cut + 1) / cuts}
			for hand := range hands {
				t := stored.ReduceTask{Queries: &rows}
				for k := hand; k < len(steps); k += hands {
					t.Steps = append(t.Steps, steps[k])
				}
				t.Share = float64(rows.To-rows.From) * float64(len(t.Steps))
				tasks, total = append(tasks, t), total+t.Share
			}
		}
	}
	for i := range tasks {
		tasks[i].Share /= total
	}
	return tasks
}

// targetSteps returns the steps of a left fragment, the nearest targets first. The first step has only one
// fragment, because the bounds that it gives may put the others out of reach.
func targetSteps(r run.Run, j *job.Job, p *plan.Plan, fragments []Fragment, index int) (steps []stored.Step) {
	space, left := p.Space, fragments[index]
	space.Threshold = j.Farthest()
	reach := space.Reach()
	var targets []int
	for k, f := range fragments {
		if (f.Side == 1 || r.SelfJoin() && k != index) && f.Group == left.Group && left.Box.Near(f.Box, reach) {
			targets = append(targets, k)
		}
	}
	slices.SortStableFunc(targets, func(a, b int) int {
		return cmp.Compare(left.Box.Apart(fragments[a].Box), left.Box.Apart(fragments[b].Box))
	})
	if r.SelfJoin() && left.Rows > 1 {
		steps = append(steps, stored.Step{Left: index, Self: true})
	}
	var size Size
	for _, k := range targets {
		if size = size.plus(fragments[k].Size); len(steps) < 2 || !size.within(LimitOf(r, p)) {
			steps, size = append(steps, stored.Step{Left: index}), fragments[k].Size
		}
		steps[len(steps)-1].Right = append(steps[len(steps)-1].Right, k)
	}
	return steps
}
