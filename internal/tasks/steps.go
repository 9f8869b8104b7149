package tasks

import (
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
)

// segmentRange is the rows from from to to-1 of a segment of a fragment.
type segmentRange struct {
	runfolder.Segment
	fragment, from, to int
}

// step is one join in memory: left with right, and with self also left with itself.
type step struct {
	left, right []segmentRange
	self        bool
}

func rowsOf(segmentRanges []segmentRange) (rows int) {
	for _, p := range segmentRanges {
		rows += p.to - p.from
	}
	return rows
}

func halve(segmentRanges []segmentRange) (halves [2][]segmentRange) {
	rest := rowsOf(segmentRanges) / 2
	for _, p := range segmentRanges {
		middle := p.from + min(rest, p.to-p.from)
		rest -= middle - p.from
		for side, half := range [2]segmentRange{{p.Segment, p.fragment, p.from, middle}, {p.Segment, p.fragment, middle, p.to}} {
			if half.to > half.from {
				halves[side] = append(halves[side], half)
			}
		}
	}
	return halves
}

func (s step) pairs() float64 {
	left := float64(rowsOf(s.left))
	if s.self {
		return left*float64(rowsOf(s.right)) + left*(left-1)/2
	}
	return left * float64(rowsOf(s.right))
}

// divide returns steps on half as many rows, which together own each of the step's pairs once.
func (s step) divide() (parts []step) {
	left, right := halve(s.left), halve(s.right)
	if s.self {
		parts = []step{{left: left[0], self: true}, {left: left[1], self: true}, {left: left[0], right: left[1]}}
	}
	for i := range 4 {
		parts = append(parts, step{left: left[i/2], right: right[i%2]})
	}
	return slices.DeleteFunc(parts, func(part step) bool { return part.pairs() <= 0 })
}

// divideSteps returns the parts of a task.
func divideSteps(steps []step) (parts [][]step) {
	if len(steps) > 1 {
		return [][]step{steps[:len(steps)/2], steps[len(steps)/2:]}
	}
	for _, part := range steps[0].divide() {
		parts = append(parts, []step{part})
	}
	return parts
}

func stepOf(fragments [][]runfolder.Segment, stored runfolder.Step) step {
	whole := func(fragment int) (segmentRanges []segmentRange) {
		for _, s := range fragments[fragment] {
			segmentRanges = append(segmentRanges, segmentRange{s, fragment, 0, s.Rows})
		}
		return segmentRanges
	}
	s := step{left: whole(stored.Left), self: stored.Self}
	for _, fragment := range stored.Right {
		s.right = append(s.right, whole(fragment)...)
	}
	for _, part := range stored.Part {
		s = s.divide()[part]
	}
	return s
}

func pairsOf(steps []step) (pairs float64) {
	for _, s := range steps {
		pairs += s.pairs()
	}
	return pairs
}
