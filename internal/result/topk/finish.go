package topk

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// Finish implements result.Kind.
func (k Kind) Finish(ctx context.Context, t result.Task, w *resultfile.Writer) (stored.Tally, error) {
	if t.Plan.Radius != nil {
		return k.finishSearch(ctx, t, w)
	}
	fragment := int(t.Range().From)
	segments, tally, err := candidatesOf(ctx, t, fragment)
	if err != nil || len(segments) == 0 {
		return tally, err
	}
	rows := 0
	for _, s := range t.Schedule.Fragments[fragment] {
		rows += s.Rows
	}
	return tally, k.writeBest(ctx, t, segments, rows, w)
}

// writeBest writes the nearest of so many rows, given all their candidates. Where those are too many to hold, it
// reads the candidates several times, each for a share of the rows.
func (k Kind) writeBest(ctx context.Context, t result.Task, segments []stored.Segment, rows int, w resultfile.Rows) error {
	var candidates, bytes float64
	for _, s := range segments {
		candidates += float64(s.Rows)
		bytes += float64(s.Length)
	}
	keptBytes := min(float64(rows)*float64(k.K)/candidates, 1) * bytes
	passes := uint64(int64(keptBytes)/t.Budget.ShortlistBytes() + 1)
	for pass := range passes {
		best, err := k.choose(ctx, t, segments, func(row int64) bool { return passes == 1 || passOf(row, passes) == pass })
		if err == nil {
			err = k.write(t, best, w)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// candidatesOf finds those of a fragment's rows. A reduce task's tally goes to the fragment of its first step.
func candidatesOf(ctx context.Context, t result.Task, fragment int) (segments []stored.Segment, tally stored.Tally, err error) {
	var touching []int
	for i, task := range t.Schedule.Tasks {
		if slices.ContainsFunc(task.Steps, func(s stored.Step) bool { return s.Left == fragment || slices.Contains(s.Right, fragment) }) {
			touching = append(touching, i)
		}
	}
	name := func(i int) runfolder.Name[stored.Reduced] { return runfolder.ReducedName(touching[i]) }
	err = receipt.Each(ctx, t.Receipts(), t.Readers(), len(touching), name, func(i int, r *stored.Reduced) error {
		if t.Schedule.Tasks[touching[i]].Steps[0].Left == fragment {
			tally.Add(r.Tally)
		}
		for _, c := range r.Nearest {
			if c.Fragment == fragment {
				segments = append(segments, c.Segment)
			}
		}
		return nil
	})
	return segments, tally, err
}

// choose returns the nearest of the wanted rows.
func (k Kind) choose(ctx context.Context, t result.Task, segments []stored.Segment, wanted func(row int64) bool) (list shortlist, err error) {
	var buffer []byte
	var added int64 // Bytes, since the list was last cut down.
	for i, s := range segments {
		rows, err := t.Folder.ReadSegment(ctx, s, &buffer)
		if err != nil {
			return list, err
		}
		chosen := slices.DeleteFunc(column.Sequence(s.Rows), func(i int32) bool { return !wanted(rows.Numbers[i]) })
		if err := list.add(ctx, rows.Numbers, column.Cast[float64](rows.Values.Data), rows.Carried, chosen); err != nil {
			return list, err
		}
		added += s.Length * int64(len(chosen)) / int64(s.Rows)
		if added <= 2*t.Budget.ShortlistBytes() && i+1 < len(segments) {
			continue
		}
		if list, err = list.best(ctx, k.K); err != nil {
			return list, err
		}
		added = 0
	}
	return list, nil
}

func (k Kind) write(t result.Task, best shortlist, w resultfile.Rows) error {
	if k.Traits().CountOnly {
		w.Count(int64(len(best.rows)))
		return nil
	}
	distances := make([]float64, len(best.rows))
	for i := range distances {
		distances[i] = best.values[2*i]
	}
	carried, left := best.carried[0], len(t.Tables[0].Output())
	return w.Add(output.Pairs(k.Schema(t.Run), carried[:left], carried[left:], distances).Columns())
}

// shortlist is candidates as they are stored.
type shortlist struct {
	rows    []int64
	values  []float64 // A distance and the other's number for each.
	carried [][]arrow.Array
}

func (s *shortlist) add(ctx context.Context, rows []int64, values []float64, carried []arrow.Array, chosen []int32) error {
	s.rows = column.Grow(s.rows, len(chosen))
	s.values = column.Grow(s.values, 2*len(chosen))
	for _, i := range chosen {
		s.rows = append(s.rows, rows[i])
		s.values = append(s.values, values[2*i], values[2*i+1])
	}
	taken, err := arrays.Take(ctx, carried, chosen, new([]int64))
	s.carried = append(s.carried, taken)
	return err
}

// best returns each row's k nearest, in order, with one table of carried columns.
func (s *shortlist) best(ctx context.Context, k int) (best shortlist, err error) {
	// A row's candidates come in a few runs, so it is those that are sorted by row.
	var runs, own []int32
	for i, row := range s.rows {
		if i == 0 || row != s.rows[i-1] {
			runs = append(runs, int32(i))
		}
	}
	slices.SortFunc(runs, func(a, b int32) int { return cmp.Compare(s.rows[a], s.rows[b]) })
	chosen := column.Make[int32](len(s.rows))[:0]
	for at, first := range runs {
		for i := first; int(i) < len(s.rows) && s.rows[i] == s.rows[first]; i++ {
			own = append(own, i)
		}
		if at+1 == len(runs) || s.rows[runs[at+1]] != s.rows[first] {
			slices.SortFunc(own, func(a, b int32) int { return slices.Compare(s.values[2*a:2*a+2], s.values[2*b:2*b+2]) })
			chosen, own = append(chosen, own[:min(len(own), k)]...), own[:0]
		}
	}
	carried, err := arrays.Stack(s.carried)
	if err == nil {
		err = best.add(ctx, s.rows, s.values, carried, chosen)
	}
	return best, err
}

// passOf spreads rows evenly over the passes, whatever pattern their numbers have.
func passOf(row int64, passes uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15 // Fibonacci hashing.
	return uint64(row) * golden >> 32 % passes
}
