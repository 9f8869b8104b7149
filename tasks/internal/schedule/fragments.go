package schedule

import (
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stored"
)

// Size is some rows, and the memory that joining them takes.
type Size struct{ Rows, Bytes int64 }

func (s Size) plus(more Size) Size { return Size{s.Rows + more.Rows, s.Bytes + more.Bytes} }

func (s Size) within(limit Size) bool { return s.Rows <= limit.Rows && s.Bytes <= limit.Bytes }

// LimitOf returns the most on one side of a step. It allows an eighth more rows than were planned, so that a
// cell which turned out a little larger is still one fragment.
func LimitOf(r run.Run, p *plan.Plan) Size {
	return Size{Rows: p.FragmentRows + p.FragmentRows/8, Bytes: p.ReduceBudget(r.Budget).FragmentBytes()}
}

// Fragment is rows of one cell and one input, few enough for one side of a step.
type Fragment struct {
	plan.Cell
	Size
	Side int
	Box  partition.Box

	cell     int
	segments []stored.Segment
}

// cutFragments makes one of each side of each cell. A cell that is too large, such as a million equal rows, is
// cut by position.
func cutFragments(p *plan.Plan, limit Size, cells []cellSegments) (fragments []Fragment) {
	widest := column.Uint8
	for _, cell := range cells {
		for _, s := range slices.Concat(cell[:]...) {
			widest = max(widest, column.Elem(s.Elem))
		}
	}
	for index, origin := range p.Cells() {
		for side, segments := range cells[index] {
			for i, s := range segments {
				size := Size{int64(s.Rows), p.JoinBytes(s.Segment, widest)}
				if i == 0 || !fragments[len(fragments)-1].plus(size).within(limit) {
					fragments = append(fragments, Fragment{Cell: origin, Side: side, cell: index})
				}
				f := &fragments[len(fragments)-1]
				f.Size = f.plus(size)
				f.segments = append(f.segments, s.Segment)
				f.Box.Add(partition.Box(s.Box))
			}
		}
	}
	return fragments
}

// Pair gives every pair of fragments that may hold a pair of rows to exactly one step. A step takes one
// fragment, and as many of its partners as would together make another.
func Pair(r run.Run, p *plan.Plan, pivots *partition.Cells, fragments []Fragment) (steps []Step) {
	reach, limit := p.Space.Reach(), LimitOf(r, p)
	add := func(s stored.Step) {
		if priced := price(s, pivots, fragments); priced.Pairs > 0 {
			steps = append(steps, priced)
		}
	}
	pairUp := func(i int, self bool) {
		left, within := fragments[i], self && !r.SelfJoin()
		current, partners := stored.Step{Left: i, Self: self, Within: within}, Size{}
		for k, right := range fragments {
			wanted := right.Side == 1 && !self || self && right.Side == 0 && k > i
			if !wanted || left.Group != right.Group || !left.Box.Near(right.Box, reach) {
				continue
			}
			if partners.Rows > 0 && !partners.plus(right.Size).within(limit) {
				add(current)
				current, partners = stored.Step{Left: i, Within: within}, Size{}
			}
			current.Right = append(current.Right, k)
			partners = partners.plus(right.Size)
		}
		add(current)
	}
	for i, left := range fragments {
		if left.Side == 0 && !r.SelfJoin() {
			pairUp(i, false)
		}
		if left.Side == 0 && (r.SelfJoin() || p.Job.Kind.Traits().JoinsLeft) {
			pairUp(i, true)
		}
	}
	return steps
}

// price costs a step by its sizes and the pivots alone.
func price(s stored.Step, pivots *partition.Cells, fragments []Fragment) Step {
	left := fragments[s.Left]
	priced, bytes := Step{Step: s, self: s.Self, rows: [2]int{int(left.Rows)}}, left.Bytes
	for _, k := range s.Right {
		right, share := fragments[k], 1.0
		if left.Cut {
			share = pivots.Share(right.Leaf, left.Box)
		}
		priced.Pairs += float64(left.Rows) * float64(right.Rows) * share
		priced.rows[1] += int(right.Rows)
		bytes += right.Bytes
	}
	if s.Self {
		priced.Pairs += float64(left.Rows) * float64(left.Rows-1) / 2
	}
	priced.load, priced.Work = float64(bytes)*cost.LoadByte, priced.Pairs*cost.Pair
	return priced
}
