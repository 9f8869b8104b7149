package tasks

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
)

// pricedStep is a step with its cost by the model: the seconds of one thread, roughly.
type pricedStep struct {
	runfolder.Step
	rows  [2]int  // On the left and the right.
	self  bool    // Of this part.
	pairs float64 // Its left rows times those of its partners that are within reach of them.
	load  float64 // Reading and indexing rows, which grows with their number.
	work  float64 // Comparing them, which grows with its square.
}

func (s pricedStep) cost() float64 { return s.load + s.work }

// shape is a step with as many rows.
func (s pricedStep) shape() step {
	return step{left: []segmentRange{{to: s.rows[0]}}, right: []segmentRange{{to: s.rows[1]}}, self: s.self}
}

// divide returns the parts that a reduce task would make of the step.
func (s pricedStep) divide() (parts []pricedStep) {
	whole := s.shape()
	for i, part := range whole.divide() {
		rows, stored := [2]int{rowsOf(part.left), rowsOf(part.right)}, s.Step
		stored.Part = append(slices.Clip(stored.Part), i)
		parts = append(parts, pricedStep{
			Step: stored, rows: rows, self: part.self, work: s.work * part.pairs() / whole.pairs(),
			load: s.load * float64(rows[0]+rows[1]) / float64(s.rows[0]+s.rows[1]),
		})
	}
	return parts
}

// shareOut divides the steps that are more than one worker's share, unless loading their rows again
// would outweigh the gain.
func shareOut(steps []pricedStep, fair float64) (shared []pricedStep) {
	for _, s := range steps {
		if s.cost() > max(fair, minSharedSeconds) && s.work > 4*s.load && s.rows[0] > 1 {
			shared = append(shared, shareOut(s.divide(), fair)...)
		} else {
			shared = append(shared, s)
		}
	}
	return shared
}

const (
	minSharedSeconds = 1
	// A task has a few steps' worth where there is enough for all workers, which evens out the model's
	// errors. It stays short, so that an interruption loses little.
	stepsPerTask, tasksPerWorker, longTaskSeconds = 4, 4, 30
)

func totalCost(steps []pricedStep) (total float64) {
	for _, s := range steps {
		total += s.cost()
	}
	return total
}

// balance deals steps out to tasks of about equal cost, and returns the costliest first.
func balance(steps []pricedStep, b runfolder.Budget) []runfolder.ReduceTask {
	if len(steps) == 0 {
		return nil
	} else if len(steps) > 1 || b.Distributed { // A lone task on one machine has all its threads.
		steps = shareOut(steps, totalCost(steps)/float64(b.Workers))
	}
	slices.SortStableFunc(steps, func(a, b pricedStep) int { return cmp.Compare(b.cost(), a.cost()) })
	total, heaviest := totalCost(steps), steps[0].cost()
	each := max(heaviest, min(stepsPerTask*heaviest, total/float64(tasksPerWorker*b.Workers), longTaskSeconds))
	tasks := make([]runfolder.ReduceTask, min(int(math.Round(total/each)), len(steps)))
	for _, s := range steps { // Tasks is a heap, with the lightest on top.
		tasks[0].Steps, tasks[0].Share = append(tasks[0].Steps, s.Step), tasks[0].Share+s.cost()/total
		for at, child := 0, 1; child < len(tasks); at, child = child, 2*child+1 {
			if child+1 < len(tasks) && tasks[child+1].Share < tasks[child].Share {
				child++
			}
			if tasks[at].Share <= tasks[child].Share {
				break
			}
			tasks[at], tasks[child] = tasks[child], tasks[at]
		}
	}
	slices.SortStableFunc(tasks, func(a, b runfolder.ReduceTask) int { return cmp.Compare(b.Share, a.Share) })
	return tasks
}
