package tasks

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// nearestWriter is the sink for top-k. It writes each row's best of this step, by fragment, for the
// finish task of that fragment to choose from.
type nearestWriter struct {
	*task
	ctx           context.Context
	data          *runfolder.DataWriter
	rows          *loaded
	segmentRanges []segmentRange

	mu      sync.Mutex
	keeper  *nearest.Keeper
	limit   int // Of candidates held.
	written []runfolder.Candidates
}

func (t *task) newNearestWriter(ctx context.Context, data *runfolder.DataWriter, s step, rows *loaded) *nearestWriter {
	return &nearestWriter{
		task: t, ctx: ctx, data: data, rows: rows, segmentRanges: slices.Concat(s.left, s.right),
		keeper: nearest.NewKeeper(t.manifest.Job.TopK, rows.numbers), limit: max(len(rows.numbers), int(t.manifest.Budget.TaskMemory/512)),
	}
}

func (w *nearestWriter) add(left, right []int32, distances []float64) error {
	w.keeper.Prefetch(left)
	if w.rows.selfJoin {
		w.keeper.Prefetch(right)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for i, distance := range distances {
		w.keeper.Offer(nearest.Candidate{Row: left[i], Other: right[i], Distance: distance})
		if w.rows.selfJoin {
			w.keeper.Offer(nearest.Candidate{Row: right[i], Other: left[i], Distance: distance})
		}
	}
	return w.relieve()
}

func (w *nearestWriter) addMany(left, right []int32, distance float64) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if right == nil {
		return w.offerAll(left, left, distance)
	}
	if left[0] > right[0] {
		left, right = right, left
	}
	if err := w.offerAll(left, right, distance); err != nil || !w.rows.selfJoin {
		return err
	}
	return w.offerAll(right, left, distance)
}

// offerAll offers each row the earliest of the others, since later ones can only lose the tie.
func (w *nearestWriter) offerAll(rows, others []int32, distance float64) error {
	for _, row := range rows {
		for _, other := range others[:min(len(others), w.manifest.Job.TopK+1)] {
			if other != row && !w.keeper.Offer(nearest.Candidate{Row: row, Other: other, Distance: distance}) {
				break
			}
		}
		if err := w.relieve(); err != nil {
			return err
		}
	}
	return nil
}

func (w *nearestWriter) relieve() error {
	if w.keeper.Len() < w.limit {
		return nil
	}
	return w.drain()
}

func (w *nearestWriter) drain() error {
	for kept := range w.keeper.Drain {
		if err := w.write(kept); err != nil {
			return err
		}
	}
	return nil
}

func (w *nearestWriter) write(kept []nearest.Candidate) error {
	end := 0
	for i, p := range w.segmentRanges {
		end += p.to - p.from
		if i+1 < len(w.segmentRanges) && w.segmentRanges[i+1].fragment == p.fragment {
			continue
		}
		n, _ := slices.BinarySearchFunc(kept, end, func(c nearest.Candidate, end int) int { return int(c.Row) - end })
		for some := range slices.Chunk(kept[:n], w.groupRows(w.rows.outputBytes())) {
			segment, err := w.writeSegment(some)
			w.written = append(w.written, runfolder.Candidates{Segment: segment, Fragment: p.fragment})
			if err != nil {
				return err
			}
		}
		kept = kept[n:]
	}
	return nil
}

func (w *nearestWriter) writeSegment(candidates []nearest.Candidate) (runfolder.Segment, error) {
	var sides [2][]int32
	var values []float64
	for _, c := range candidates {
		sides[0], sides[1] = append(sides[0], c.Row), append(sides[1], c.Other)
		values = append(values, c.Distance, float64(w.rows.numbers[c.Other]))
	}
	rows := runfolder.Rows{Numbers: column.Gather(w.rows.numbers, sides[0]), Values: column.Of(values, 2)}
	for side, chosen := range sides {
		columns, err := w.rows.output(w.ctx, side, chosen, new([2][]int64))
		rows.Carried = append(rows.Carried, columns...)
		if err != nil {
			return runfolder.Segment{}, err
		}
	}
	return w.data.WriteSegment(rows)
}

func (w *nearestWriter) close(receipt *runfolder.Reduced) error {
	err := w.drain()
	receipt.Nearest = append(receipt.Nearest, w.written...)
	return err
}

// finishNearest chooses for each row of a fragment among the candidates of all reduce tasks. Where those
// are too many to hold, it takes a share of the rows at a time.
func (t *task) finishNearest(ctx context.Context, fragment int, w *partWriter) error {
	var touching []int
	for i, task := range t.scheduled.Tasks {
		if slices.ContainsFunc(task.Steps, func(s runfolder.Step) bool { return s.Left == fragment || slices.Contains(s.Right, fragment) }) {
			touching = append(touching, i)
		}
	}
	var segments []runfolder.Segment
	var rows, candidates, bytes float64
	name := func(i int) runfolder.Name[runfolder.Reduced] { return runfolder.ReducedName(touching[i]) }
	err := visit(ctx, t, t.scheduled.ID, len(touching), name, func(i int, r *runfolder.Reduced) error {
		if t.scheduled.Tasks[touching[i]].Steps[0].Left == fragment {
			w.result.Add(r.Tally)
		}
		for _, c := range r.Nearest {
			if c.Fragment == fragment {
				segments, candidates, bytes = append(segments, c.Segment), candidates+float64(c.Rows), bytes+float64(c.Length)
			}
		}
		return nil
	})
	for _, s := range t.scheduled.Fragments[fragment] {
		rows += float64(s.Rows)
	}
	room := t.manifest.Budget.TaskMemory / 16
	passes := int64(min(rows*float64(t.manifest.Job.TopK)/max(candidates, 1), 1)*bytes)/room + 1
	for pass := int64(0); pass < passes && len(segments) > 0 && err == nil; pass++ {
		err = t.chooseNearest(ctx, segments, 2*room, func(row int64) bool { return hashInteger(row)>>32%uint64(passes) == uint64(pass) }, w)
	}
	return err
}

// shortlist is candidates as they are stored.
type shortlist struct {
	rows    []int64
	values  []float64 // A distance and the other's number for each.
	carried [][]arrow.Array
}

func (s *shortlist) add(ctx context.Context, rows []int64, values []float64, carried []arrow.Array, chosen []int32) error {
	s.rows, s.values = column.Grow(s.rows, len(chosen)), column.Grow(s.values, 2*len(chosen))
	for _, i := range chosen {
		s.rows, s.values = append(s.rows, rows[i]), append(s.values, values[2*i], values[2*i+1])
	}
	taken, err := arrays.Take(ctx, carried, chosen, new([]int64))
	s.carried = append(s.carried, taken)
	return err
}

// best returns each row's k nearest, in order, with one table of carried columns.
func (s *shortlist) best(ctx context.Context, k int) (best shortlist, err error) {
	order := column.Sequence(len(s.rows))
	slices.SortFunc(order, func(a, b int32) int {
		if s.rows[a] != s.rows[b] {
			return cmp.Compare(s.rows[a], s.rows[b])
		}
		return slices.Compare(s.values[2*a:2*a+2], s.values[2*b:2*b+2])
	})
	chosen := column.Make[int32](len(order))[:0]
	for at, i := range order {
		if at < k || s.rows[order[at-k]] != s.rows[i] {
			chosen = append(chosen, i)
		}
	}
	carried, err := arrays.Stack(s.carried)
	if err == nil {
		err = best.add(ctx, s.rows, s.values, carried, chosen)
	}
	return best, err
}

func (t *task) chooseNearest(ctx context.Context, segments []runfolder.Segment, room int64, wanted func(row int64) bool, w *partWriter) error {
	var list shortlist
	var buffer []byte
	var added int64
	for i, s := range segments {
		rows, err := t.folder.ReadSegment(ctx, s, &buffer)
		if err != nil {
			return err
		}
		chosen := slices.DeleteFunc(column.Sequence(s.Rows), func(i int32) bool { return !wanted(rows.Numbers[i]) })
		err = list.add(ctx, rows.Numbers, column.Cast[float64](rows.Values.Data), rows.Carried, chosen)
		added += s.Length * int64(len(chosen)) / int64(s.Rows)
		if err == nil && (added > room || i == len(segments)-1) {
			list, err = list.best(ctx, t.manifest.Job.TopK)
			added = 0
		}
		if err != nil {
			return err
		}
	}
	distances, left := make([]float64, len(list.rows)), len(t.manifest.Tables[0].Output())
	for i := range distances {
		distances[i] = list.values[2*i]
	}
	if t.manifest.Job.Result == runfolder.Count {
		w.result.Rows += int64(len(distances))
		return nil
	}
	return w.add(output.Pairs(w.schema, list.carried[0][:left], list.carried[0][left:], distances).Columns())
}
