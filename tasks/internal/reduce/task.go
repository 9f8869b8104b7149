package reduce

import (
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Task is a reduce task of the schedule, or a part of one.
type Task struct {
	Index int
	Steps []step.Step
	Share float64 // Of the whole stage's work.
}

// TaskOf follows a path of parts into one of a schedule's tasks.
func TaskOf(s *stored.Schedule, index int, path []int) (Task, error) {
	t := Task{Index: index}
	for _, scheduled := range s.Tasks[index].Steps {
		t.Steps = append(t.Steps, step.Of(s.Fragments, scheduled))
	}
	whole := t.pairs()
	for _, part := range path {
		parts := t.divide()
		if part < 0 || part >= len(parts) {
			return t, receipt.ErrNoPart
		}
		t.Steps = parts[part]
	}
	t.Share = s.Tasks[index].Share * t.pairs() / whole
	return t, nil
}

// Parts is how many it can be divided into.
func (t Task) Parts() int { return len(t.divide()) }

// divide halves a list of steps, or divides a lone one. Receipts name parts by their places in this list.
func (t Task) divide() (parts [][]step.Step) {
	if half := len(t.Steps) / 2; half > 0 {
		return [][]step.Step{t.Steps[:half], t.Steps[half:]}
	}
	for _, part := range t.Steps[0].Divide() {
		parts = append(parts, []step.Step{part})
	}
	return parts
}

func (t Task) pairs() (pairs float64) {
	for _, s := range t.Steps {
		pairs += s.Pairs()
	}
	return pairs
}

// Suits reports whether a worker with the given memory can hold each step. It may have less than the run was sized for.
func (t Task) Suits(p *plan.Plan, b budget.Budget, workerMemory int64) bool {
	for _, s := range t.Steps {
		var bytes int64
		for _, r := range s.Ranges() {
			bytes += p.JoinBytes(r.Segment, column.Elem(r.Segment.Elem)) * int64(r.Len()) / int64(r.Segment.Rows)
		}
		if !p.ReduceBudget(b).Suits(workerMemory, bytes) {
			return false
		}
	}
	return true
}
