package reduce

import (
	"cmp"
	"context"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/matchrate"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// observer counts a task's pairs on their way to a sink, and keeps what a report shows of them.
type observer struct {
	shape     column.Shape
	place     *int // Of the cells that have the values to show, if a test drives the join.
	symmetric bool
	twoInputs bool
	leftRows  int64
	limit     run.PairLimit
	pairs     atomic.Int64
	matched   matchrate.Sample

	mu sync.Mutex
	example.Collector
}

func newObserver(r run.Run, p *plan.Plan, limit run.PairLimit) *observer {
	j, place := p.Job.Asked()
	return &observer{
		shape: j.Distance.Shape(), place: place, symmetric: j.Distance.Properties().Symmetric && j.TopK == 0, twoInputs: !r.SelfJoin(), limit: limit,
		leftRows: shard.InputRows(r.Manifest.Shards, p.Starts)[0], Collector: example.Collector{Span: p.HistogramSpan(j.Job)},
	}
}

// connect has a join's pairs pass the observer and go to a sink. It returns the rows that will have been in any.
func (o *observer) connect(ctx context.Context, work *join.Work, rows *step.Rows, sink result.Sink) result.Marks {
	marks := result.NewMarks(rows)
	work.Emit = func(left, right []int32, distances []float64) error {
		if err := cmp.Or(o.count(int64(len(distances))), marks.Add(left, right, nil), o.note(ctx, rows, left, right, distances)); err != nil {
			return err
		}
		return sink.Add(left, right, distances)
	}
	if cliques, ok := sink.(result.CliqueSink); ok {
		work.Clique = func(rows []int32, pairs int64, distances []float64) error {
			o.mu.Lock()
			for _, distance := range distances {
				o.Histogram[o.Histogram.Bin(distance, o.Span)] += float64(pairs) / float64(len(distances))
			}
			o.mu.Unlock()
			return cmp.Or(o.count(pairs), marks.AddClique(rows), cliques.AddClique(rows))
		}
	}
	if bulk, ok := sink.(result.BulkSink); ok {
		work.Many = func(left, right []int32, distance float64) error {
			pairs, other := int64(len(left))*int64(len(right)), right
			if right == nil {
				pairs, other = int64(len(left))*int64(len(left)-1)/2, left[1:]
			}
			o.mu.Lock()
			err := o.noteOne(ctx, rows, min(left[0], other[0]), max(left[0], other[0]), distance, float64(pairs))
			o.mu.Unlock()
			return cmp.Or(err, o.count(pairs), marks.AddMany(left, right, distance), bulk.AddMany(left, right, distance))
		}
	}
	return marks
}

func (o *observer) noteMatched(numbers iter.Seq[int64]) { o.matched.Add(numbers, o.leftRows) }

func (o *observer) count(pairs int64) error { return o.limit.Check(o.pairs.Add(pairs)) }

// Looking at every pair would take longer than writing it. So with each pairsPerStride that a task has found,
// a pair in the histogram stands for one more, up to maxStride.
const pairsPerStride, maxStride = 1 << 14, 64

func (o *observer) note(ctx context.Context, rows *step.Rows, left, right []int32, distances []float64) (err error) {
	stride := int(min(o.pairs.Load()/pairsPerStride+1, maxStride))
	o.mu.Lock()
	defer o.mu.Unlock()
	for i := 0; i < len(distances) && err == nil; i += stride {
		err = o.noteOne(ctx, rows, left[i], right[i], distances[i], float64(min(stride, len(distances)-i)))
	}
	return err
}

// noteOne takes a pair that stands for the given number. The caller holds the lock.
func (o *observer) noteOne(ctx context.Context, rows *step.Rows, left, right int32, distance, pairs float64) (err error) {
	if e := o.Count(distance, pairs); e != nil {
		*e, err = o.example(ctx, rows, left, right)
		e.Distance = distance
	}
	return err
}

func (o *observer) example(ctx context.Context, rows *step.Rows, left, right int32) (e stored.Example, err error) {
	if rows.SelfJoin && o.symmetric && rows.Numbers[left] > rows.Numbers[right] {
		left, right = right, left
	}
	e.Rows, e.Within = &[2]int64{rows.Numbers[left], rows.Numbers[right]}, rows.SelfJoin && o.twoInputs
	for side, row := range [2]int32{left, right} {
		columns, err := rows.Output(ctx, side, []int32{row}, new(step.Scratch))
		if err != nil {
			return e, err
		}
		e.IDs[side] = example.Shorten(arrays.Text(columns[0])(0))
		if o.place != nil {
			e.Values[side] = example.Preview(o.shape, where.Extract(rows.Cells.Slice(int(row), int(row)+1), *o.place, 0).Values, 0)
		} else if rows.Values.Ragged() { // A join moves other values about.
			e.Values[side] = example.Preview(o.shape, rows.Values, int(row))
		}
	}
	return e, nil
}
