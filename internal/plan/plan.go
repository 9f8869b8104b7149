// Package plan is a run's plan, ready for use: which rows go to which cell, and what joining them takes.
// The sample stage makes it.
package plan

import (
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Plan is a stored one, with those of its fields that algorithms work on in their own types.
type Plan struct {
	*stored.Plan
	Joiner join.Joiner     // From Tuning.
	Space  partition.Space // With the Anchors.
	Cuts   *partition.Tree // From Tree.
	Job    *job.Job        // As the Driver finds its pairs.
}

// Open readies a stored plan.
func Open(j *job.Job, s *stored.Plan) (*Plan, error) {
	j = j.DrivenBy(s.Driver)
	method, threshold, err := MethodOf(j, s.Radius)
	if err != nil {
		return nil, err
	}
	joiner, err := method.Open(s.Tuning)
	if err != nil {
		return nil, err
	}
	space := partition.Space{Metric: j.Distance, Threshold: threshold, Own: joiner, Anchors: runfolder.LoadValues(s.Anchors)}
	return &Plan{Plan: s, Joiner: joiner, Space: space, Cuts: loadTree(s.Tree), Job: j}, nil
}

// MethodOf returns the method that a plan with the given Radius tunes, and its threshold.
func MethodOf(j *job.Job, radius *float64) (join.Method, float64, error) {
	if radius == nil {
		return j.Method, j.Threshold, nil
	}
	other, err := j.At(*radius)
	return other.Method, *radius, err
}

// Searches reports whether reduce tasks search for each row's nearest, rather than join within the threshold.
func (p *Plan) Searches() bool { return p.Radius != nil }

// Stored returns the plan with any changes to its Space and its Cuts.
func (p *Plan) Stored() *stored.Plan {
	s := *p.Plan
	s.Anchors = runfolder.StoreValues(p.Space.Anchors)
	s.Tree = storeTree(p.Cuts)
	return &s
}

func loadTree(t *stored.Tree) *partition.Tree {
	if t == nil {
		return nil
	}
	return &partition.Tree{Dim: t.Dim, Cut: t.Cut, Cells: t.Cells, Below: loadTree(t.Below), Above: loadTree(t.Above)}
}

func storeTree(t *partition.Tree) *stored.Tree {
	if t == nil {
		return nil
	}
	return &stored.Tree{Dim: t.Dim, Cut: t.Cut, Cells: t.Cells, Below: storeTree(t.Below), Above: storeTree(t.Above)}
}

// ReduceBudget is what reduce tasks are sized for, given the run's budget.
func (p *Plan) ReduceBudget(b budget.Budget) budget.Budget {
	if p.Paired {
		return b.Paired()
	}
	return b
}

// WorkingBytes is the memory that a reduce task needs for a row beyond what it loads, given the bytes of its value.
func (p *Plan) WorkingBytes(value int64) int64 {
	const (
		arranging = 32 // Its number, and its places in the lists by which equal values are found.
		grouping  = 64 // The same for its key. The rows of a key are also copied together.
	)
	bytes := int64(p.Joiner.RowBytes()) + arranging
	if p.Searches() && !isVector(p.Job.Distance.Shape()) { // Each round gathers the values anew.
		bytes += value + arranging
	}
	if len(p.Job.BlockBy) > 0 || p.Job.Condition.Blocks() {
		return bytes + value + grouping
	}
	return bytes + p.Job.Kind.Traits().RowBytes
}

func isVector(s column.Shape) bool { return s == column.Vector || s == column.Place }

// JoinBytes is the memory that joining a segment's rows takes, where vectors are widened to the given type.
func (p *Plan) JoinBytes(s stored.Segment, widest column.Elem) int64 {
	rows := int64(s.Rows)
	values := int64(s.Bytes + s.Rows*s.Width*(int(widest)-s.Elem))
	carried := s.Length - int64(s.Bytes)
	return values + p.CarriedBytes(carried) + rows*p.WorkingBytes(values/rows)
}

// CarriedBytes is the memory for carried columns of the given size. They are held twice while they are loaded, and
// the cells for a condition are then taken apart and unpacked.
func (p *Plan) CarriedBytes(stored int64) int64 {
	if p.Job.Condition.Filters() {
		return 8 * stored
	}
	return 2 * stored
}
