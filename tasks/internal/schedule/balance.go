package schedule

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Step is one with its cost, in the seconds of one thread.
type Step struct {
	stored.Step
	Pairs float64 // Its left rows times those of their partners that are within reach.
	Work  float64 // Of comparing rows, which grows with the square of their number.

	load float64 // Of reading and indexing rows, which grows with their number.
	rows [2]int  // On the left and the right.
	self bool    // Unlike Self, this is of the part of the step that Part names.
}

const (
	// A step is divided for the sake of balance only if it takes this long, and if its work is this many times
	// its load, which the parts repeat.
	minDividedSeconds, minWorkPerLoad = 1, 4
	// A task has a few steps' worth where there is enough for all workers, which evens out the errors in
	// their costs. It stays short, so that an interruption loses little.
	stepsPerTask, tasksPerWorker, longTaskSeconds = 4, 4, 30
)

func (s Step) cost() float64 { return s.load + s.Work }

// outline is a step with as many rows.
func (s Step) outline() step.Step {
	return step.Step{Left: []step.RowRange{{To: s.rows[0]}}, Right: []step.RowRange{{To: s.rows[1]}}, Self: s.self}
}

// divide returns the parts that a reduce task would make of the step.
func (s Step) divide() (parts []Step) {
	whole := s.outline()
	for i, part := range whole.Divide() {
		p := Step{Step: s.Step, rows: part.Sizes(), self: part.Self, Work: s.Work * part.Pairs() / whole.Pairs()}
		p.Part = append(slices.Clip(s.Part), i)
		p.load = s.load * float64(p.rows[0]+p.rows[1]) / float64(s.rows[0]+s.rows[1])
		parts = append(parts, p)
	}
	return parts
}

// divideLarge divides the steps that cost more than one worker's fair share.
func divideLarge(steps []Step, fair float64) (divided []Step) {
	for _, s := range steps {
		if s.cost() > max(fair, minDividedSeconds) && s.Work > minWorkPerLoad*s.load && s.rows[0] > 1 {
			divided = append(divided, divideLarge(s.divide(), fair)...)
		} else {
			divided = append(divided, s)
		}
	}
	return divided
}

func totalCost(steps []Step) (total float64) {
	for _, s := range steps {
		total += s.cost()
	}
	return total
}

// Balance deals steps out to tasks of about equal cost, and returns the costliest first. Each step in turn,
// from the costliest, goes to the task that has the least so far.
func Balance(steps []Step, b budget.Budget) []stored.ReduceTask {
	if len(steps) == 0 {
		return nil
	}
	if len(steps) > 1 || b.Distributed { // A lone task on one machine has all its threads.
		steps = divideLarge(steps, totalCost(steps)/float64(b.Workers))
	}
	slices.SortStableFunc(steps, func(a, b Step) int { return cmp.Compare(b.cost(), a.cost()) })
	total, costliest := totalCost(steps), steps[0].cost()
	each := max(costliest, min(stepsPerTask*costliest, total/float64(tasksPerWorker*b.Workers), longTaskSeconds))
	tasks := make([]stored.ReduceTask, min(int(math.Round(total/each)), len(steps))) // A heap, with the least share on top.
	for _, s := range steps {
		tasks[0].Steps = append(tasks[0].Steps, s.Step)
		tasks[0].Share += s.cost() / total
		siftDown(tasks)
	}
	slices.SortStableFunc(tasks, func(a, b stored.ReduceTask) int { return cmp.Compare(b.Share, a.Share) })
	return tasks
}

func siftDown(heap []stored.ReduceTask) {
	for at, child := 0, 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].Share < heap[child].Share {
			child++
		}
		if heap[at].Share <= heap[child].Share {
			return
		}
		heap[at], heap[child] = heap[child], heap[at]
	}
}
