package reduce

import (
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// searcher takes a task's queries through its steps. Their lists last from one step to the next, so a step
// loads only the fragments that some query can still gain from, and searches them only for those queries.
type searcher struct {
	run     run.Run
	job     *job.Job
	plan    *plan.Plan
	task    Task
	data    *runfolder.DataWriter
	lists   *nearest.Lists
	places  []partition.Points // Of the queries, placeRows in each. Nil until a step has loaded them.
	seen    *observer
	receipt stored.Reduced
}

const placeRows = 1024

func runSearch(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, t Task, progress run.Progress) (*stored.Reduced, error) {
	queries := t.Steps[0].Sizes()[0]
	targets := queries
	for _, own := range t.Steps {
		targets += own.Sizes()[1]
	}
	if !r.SelfJoin() {
		targets -= queries
	}
	if t.stream != nil {
		targets = max(int(shard.Sum(t.stream.Start(p.Starts).Rows)), 1)
	}
	s := &searcher{
		run: r, job: j, plan: p, task: t, lists: nearest.NewLists(queries, min(j.TopK, targets), j.Farthest()),
		data: r.Folder.NewData(ctx, runfolder.PairsFolder, t.Index, j.Kind.Traits().Extension), seen: newObserver(r, p, run.PairLimit{}),
	}
	defer s.data.Abort()
	search := func(own step.Step, share float64) error {
		return s.do(ctx, own, func(done float64) { progress(done * share) })
	}
	var err error
	if t.stream != nil {
		err = t.eachStreamed(ctx, r, p, &s.receipt, search)
	}
	for i := 0; i < len(t.Steps) && t.stream == nil && err == nil; i++ {
		err = search(t.Steps[i], t.Steps[i].Pairs()/t.pairs())
	}
	if err != nil {
		return nil, err
	}
	for row := range int32(queries) {
		s.receipt.Pairs += int64(len(s.lists.Of(row)))
	}
	s.receipt.Histogram, s.receipt.Examples, s.receipt.Matched = s.histogram(), s.seen.Examples(), s.seen.matched
	return &s.receipt, s.data.Commit()
}

func (s *searcher) do(ctx context.Context, own step.Step, advance func(float64)) error {
	own, queries := s.prune(own)
	if len(queries) == 0 || own.Pairs() == 0 {
		advance(1)
		return nil
	}
	heap.Reuse(own.Bytes())
	rows, err := own.Load(ctx, s.run)
	if err == nil {
		err = s.place(ctx, rows)
	}
	if err != nil {
		return err
	}
	work, err := newWork(ctx, s.run, s.plan, rows, own.Self, advance)
	if err != nil {
		return err
	}
	work.Nearest = s.lists
	work.Only(queries)
	counts, err := work.Run(ctx, s.plan.Joiner)
	if err == nil {
		err = s.noteExamples(ctx, rows)
	}
	if err != nil {
		return err
	}
	s.receipt.Add(tallyOf(counts))
	kind, _ := s.job.Kind.(result.Nearest) // Only such a kind is searched for.
	return kind.WriteNearest(ctx, result.Step{Run: s.run, Step: own, Rows: rows, Data: s.data}, s.lists, s.task.first, &s.receipt)
}

// place works out the queries' coordinates, if later steps can be pruned by them.
func (s *searcher) place(ctx context.Context, rows *step.Rows) error {
	if s.places != nil || len(s.task.Steps) == 1 || s.plan.Cuts == nil {
		return nil
	}
	s.places = make([]partition.Points, (rows.Split+placeRows-1)/placeRows)
	return s.run.Pool.Ranges(ctx, rows.Split, placeRows, func(from, to int) (err error) {
		s.places[from/placeRows], err = s.plan.Space.Place(ctx, rows.Values.Slice(from, to))
		return err
	})
}

// prune returns the step without the fragments that are beyond every query's bound, and the queries that can gain from the rest.
func (s *searcher) prune(own step.Step) (_ step.Step, queries []int32) {
	if s.places == nil || own.Self {
		return own, column.Sequence(s.lists.Len())
	}
	var fragments []int
	for _, r := range own.Right {
		fragments = append(fragments, r.Fragment)
	}
	fragments = slices.Compact(fragments)
	needed, reaches := make([]bool, len(s.task.boxes)), reaches{space: s.plan.Space, known: map[float64][]float64{}}
	for row := range int32(s.lists.Len()) {
		place, reach, gains := s.places[row/placeRows].Box(int(row%placeRows)), reaches.of(s.lists.Bound(row)), false
		for _, fragment := range fragments {
			if place.Near(partition.Box(s.task.boxes[fragment]), reach) {
				needed[fragment], gains = true, true
			}
		}
		if gains {
			queries = append(queries, row)
		}
	}
	own.Right = slices.DeleteFunc(slices.Clone(own.Right), func(r step.RowRange) bool { return !needed[r.Fragment] })
	return own, queries
}

// reaches keeps a space's reach for each bound, rounded up to a few digits.
type reaches struct {
	space partition.Space
	known map[float64][]float64
}

func (r *reaches) of(bound float64) []float64 {
	const steps = 64
	fraction, exponent := math.Frexp(bound)
	r.space.Threshold = max(math.Ldexp(math.Ceil(fraction*steps)/steps, exponent), bound)
	reach, ok := r.known[r.space.Threshold]
	if !ok {
		reach = r.space.Reach()
		r.known[r.space.Threshold] = reach
	}
	return reach
}

// noteExamples has the observer see which queries have a neighbour, and a few of those.
func (s *searcher) noteExamples(ctx context.Context, rows *step.Rows) error {
	const few = 256
	s.seen.noteMatched(func(yield func(int64) bool) {
		for row, number := range rows.Numbers[:s.lists.Len()] {
			if len(s.lists.Of(int32(row))) > 0 && !yield(number) {
				return
			}
		}
	})
	for row := 0; row < s.lists.Len(); row += s.lists.Len()/few + 1 {
		list := s.lists.Of(int32(row))
		if len(list) == 0 {
			continue
		}
		if n := list[row%len(list)]; n.Row != nearest.Gone && !math.IsInf(n.Distance, 1) {
			if err := s.seen.note(ctx, rows, []int32{int32(row)}, []int32{n.Row}, []float64{n.Distance}); err != nil {
				return err
			}
		}
	}
	return nil
}

// histogram counts the distances in a sample of the lists.
func (s *searcher) histogram() (h stored.Histogram) {
	stride, span := min(int(s.receipt.Pairs/pairsPerStride)+1, maxStride), s.plan.HistogramSpan(s.job.Job)
	for row := 0; row < s.lists.Len(); row += stride {
		for _, n := range s.lists.Of(int32(row)) {
			h[h.Bin(n.Distance, span)] += float64(min(stride, s.lists.Len()-row))
		}
	}
	return h
}
