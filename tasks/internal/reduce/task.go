package reduce

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// Task is a reduce task of the schedule, or a part of one.
type Task struct {
	Index int
	Steps []step.Step
	Share float64 // Of the whole stage's work.

	// In a search all steps have the same left rows, the queries.
	search bool
	first  int // The place of the first query in its fragment.
	boxes  []stored.Box

	// If it streams a shard, or a part of one, its one step has only the rows of the other input, on the left.
	stream *shard.Part
	counts bool // Whether it is the one task that counts those rows.
}

// TaskOf follows a path of parts into one of a schedule's tasks.
func TaskOf(r run.Run, s *stored.Schedule, index int, path []int) (Task, error) {
	scheduled := s.Tasks[index]
	t := Task{Index: index, search: scheduled.Queries != nil, boxes: s.Boxes}
	for _, own := range scheduled.Steps {
		t.Steps = append(t.Steps, step.Of(s.Fragments, own))
	}
	if t.search {
		t = t.narrow(int(scheduled.Queries.From), int(scheduled.Queries.To))
	}
	if scheduled.Shard != nil {
		part, err := shard.PartOf(r.Manifest.Shards, *scheduled.Shard, path)
		t.stream, t.counts, t.Share = &part, scheduled.Steps[0].Left == 0 && t.first == 0, scheduled.Share*part.Share()/part.Shard.Share
		return t, err
	}
	whole := t.pairs()
	for _, part := range path {
		parts := t.divide()
		if part < 0 || part >= len(parts) {
			return t, receipt.ErrNoPart
		}
		t = parts[part]
	}
	t.Share = scheduled.Share * t.pairs() / whole
	return t, nil
}

// Parts is how many it can be divided into.
func (t Task) Parts() int {
	if t.stream != nil {
		return t.stream.Parts()
	}
	return len(t.divide())
}

// divide halves a list of steps, or divides a lone one. A search halves its queries first, since parts that share
// queries cannot share their bounds. Receipts name parts by their places in this list.
func (t Task) divide() (parts []Task) {
	const targetsPerQuery = 8 // With fewer queries than that, loading the targets would be much of the work.
	with := func(steps ...step.Step) Task {
		part := t
		part.Steps = steps
		return part
	}
	sizes, half := t.Steps[len(t.Steps)-1].Sizes(), len(t.Steps)/2
	switch {
	case t.search && sizes[0] > 1 && sizes[0]*targetsPerQuery >= sizes[1]:
		return []Task{t.narrow(0, sizes[0]/2), t.narrow(sizes[0]/2, sizes[0])}
	case half > 0:
		return []Task{with(t.Steps[:half]...), with(t.Steps[half:]...)}
	case t.search && sizes[1] > 1:
		halves := t.Steps[0].HalveRight()
		return []Task{with(halves[0]), with(halves[1])}
	case t.search:
		return []Task{t}
	}
	for _, part := range t.Steps[0].Divide() {
		parts = append(parts, with(part))
	}
	return parts
}

// narrow returns the search for a range of its queries.
func (t Task) narrow(from, to int) Task {
	t.Steps, t.first = slices.Clone(t.Steps), t.first+from
	for i, s := range t.Steps {
		t.Steps[i] = s.Narrow(from, to)
	}
	return t
}

func (t Task) pairs() (pairs float64) {
	for _, s := range t.Steps {
		pairs += s.Pairs()
	}
	return pairs
}

// Suits reports whether a worker with the given memory can hold each step. It may have less than the run was sized for.
func (t Task) Suits(p *plan.Plan, b budget.Budget, workerMemory int64) bool {
	if t.stream != nil { // Its parts would hold as much.
		return true
	}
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

// eachStreamed passes to use a step for each chunk of the task's shard, with its share of the task.
func (t Task) eachStreamed(ctx context.Context, r run.Run, p *plan.Plan, receipt *stored.Reduced, use func(s step.Step, share float64) error) error {
	counts, err := read.Chunks(ctx, r, p, *t.stream, func(chunk []step.RowRange, share float64) error {
		if r.Streams(0) {
			return use(step.Step{Left: chunk, Right: t.Steps[0].Left}, share)
		}
		return use(step.Step{Left: t.Steps[0].Left, Right: chunk}, share)
	})
	if t.counts {
		receipt.Streamed = &counts
	}
	return err
}
