// Package step is one join in memory, of which a reduce task has one or several: which rows it takes, how
// it is divided, and those rows once they are loaded.
package step

import (
	"slices"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// RowRange is the rows from From to To-1 of a segment.
type RowRange struct {
	Segment  stored.Segment
	Fragment int // That the segment is in.
	From, To int
	Held     *runfolder.Rows // If set, the segment is these rows in memory, and is not stored.
}

// Whole returns all rows of a segment.
func Whole(s stored.Segment) RowRange { return RowRange{Segment: s, To: s.Rows} }

// Hold returns all of some rows in memory.
func Hold(rows *runfolder.Rows) RowRange {
	v := rows.Values
	s := stored.Segment{Rows: len(rows.Numbers), Elem: int(v.Elem), Bytes: len(v.Bytes())}
	if s.Length = int64(s.Bytes + arrays.Size(rows.Carried) + runfolder.NumberBytes*s.Rows); !v.Ragged() {
		s.Width = v.Width
	}
	return RowRange{Segment: s, Fragment: -1, To: s.Rows, Held: rows}
}

// Len is the number of its rows.
func (r RowRange) Len() int { return r.To - r.From }

// Step joins Left with Right, and with Self also Left with itself.
type Step struct {
	Left, Right []RowRange
	Self        bool
	Within      bool // Whether all are of the left input, although there are two.
}

// Of returns a step of a schedule, given that schedule's fragments.
func Of(fragments [][]stored.Segment, scheduled stored.Step) Step {
	rangesOf := func(indexes ...int) (ranges []RowRange) {
		for _, fragment := range indexes {
			for _, s := range fragments[fragment] {
				ranges = append(ranges, RowRange{Segment: s, Fragment: fragment, To: s.Rows})
			}
		}
		return ranges
	}
	s := Step{Left: rangesOf(scheduled.Left), Right: rangesOf(scheduled.Right...), Self: scheduled.Self, Within: scheduled.Within}
	for _, part := range scheduled.Part {
		s = s.Divide()[part]
	}
	return s
}

// Ranges returns those of both sides, in the order in which they are loaded.
func (s Step) Ranges() []RowRange { return slices.Concat(s.Left, s.Right) }

// Sizes returns the number of rows on the left and on the right.
func (s Step) Sizes() [2]int { return [2]int{countRows(s.Left), countRows(s.Right)} }

// Pairs is how many the step owns.
func (s Step) Pairs() float64 {
	left, right := float64(countRows(s.Left)), float64(countRows(s.Right))
	if s.Self {
		return left*right + left*(left-1)/2
	}
	return left * right
}

// Bytes is about the memory of its rows once they are loaded.
func (s Step) Bytes() (bytes int64) {
	const widening = 12 // In memory a row's number and its offset take more than they do stored.
	for _, r := range s.Ranges() {
		bytes += r.Segment.Length + widening*int64(r.Segment.Rows)
	}
	return bytes
}

// Divide returns steps on half as many rows, which together own each of the step's pairs once. Schedules and
// receipts name parts by their places in this list, so it can never change.
func (s Step) Divide() (parts []Step) {
	left, right := halve(s.Left), halve(s.Right)
	if s.Self {
		parts = []Step{{Left: left[0], Self: true}, {Left: left[1], Self: true}, {Left: left[0], Right: left[1]}}
	}
	for _, l := range left {
		for _, r := range right {
			parts = append(parts, Step{Left: l, Right: r})
		}
	}
	for i := range parts {
		parts[i].Within = s.Within
	}
	return slices.DeleteFunc(parts, func(part Step) bool { return part.Pairs() <= 0 })
}

// Narrow returns the step for only some of its left rows. With Self the others are still their partners.
func (s Step) Narrow(from, to int) Step {
	before, rest := cutAt(s.Left, from)
	own, after := cutAt(rest, to-from)
	if s.Self {
		s.Right = slices.Concat(before, after, s.Right)
	}
	s.Left = own
	return s
}

func countRows(ranges []RowRange) (rows int) {
	for _, r := range ranges {
		rows += r.Len()
	}
	return rows
}

func halve(ranges []RowRange) (halves [2][]RowRange) {
	halves[0], halves[1] = cutAt(ranges, countRows(ranges)/2)
	return halves
}

// cutAt returns the given number of rows, and the rest.
func cutAt(ranges []RowRange, rows int) (head, tail []RowRange) {
	for _, r := range ranges {
		first, second := r, r
		first.To = r.From + min(rows, r.Len())
		second.From = first.To
		rows -= first.Len()
		if first.Len() > 0 {
			head = append(head, first)
		}
		if second.Len() > 0 {
			tail = append(tail, second)
		}
	}
	return head, tail
}

// HalveRight returns two steps, each with half of the right rows.
func (s Step) HalveRight() [2]Step {
	right := halve(s.Right)
	return [2]Step{{Left: s.Left, Right: right[0], Self: s.Self}, {Left: s.Left, Right: right[1]}}
}
