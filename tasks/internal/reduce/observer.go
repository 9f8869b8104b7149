package reduce

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// observer counts a task's pairs on their way to a sink, and keeps what a report shows of them.
type observer struct {
	threshold float64
	shape     column.Shape
	place     *int // Of the cells that have the values to show, if a test drives the join.
	symmetric bool
	limit     run.PairLimit
	pairs     atomic.Int64

	mu        sync.Mutex
	histogram stored.Histogram
	examples  []stored.Example
}

func newObserver(p *plan.Plan, limit run.PairLimit) *observer {
	j, place := p.Job.Asked()
	return &observer{threshold: p.HistogramSpan(j.Job), shape: j.Distance.Shape(), place: place, symmetric: j.Distance.Properties().Symmetric, limit: limit}
}

// connect has a join's pairs pass the observer and go to a sink.
func (o *observer) connect(ctx context.Context, work *join.Work, rows *step.Rows, sink result.Sink) {
	work.Emit = func(left, right []int32, distances []float64) error {
		if err := o.count(int64(len(distances))); err != nil {
			return err
		}
		if err := o.note(ctx, rows, left, right, distances); err != nil {
			return err
		}
		return sink.Add(left, right, distances)
	}
	if cliques, ok := sink.(result.CliqueSink); ok {
		work.Clique = func(rows []int32, pairs int64, distances []float64) error {
			o.mu.Lock()
			for _, distance := range distances {
				o.histogram[o.histogram.Bin(distance, o.threshold)] += float64(pairs) / float64(len(distances))
			}
			o.mu.Unlock()
			return cmp.Or(o.count(pairs), cliques.AddClique(rows))
		}
	}
	bulk, ok := sink.(result.BulkSink)
	if !ok {
		return
	}
	work.Many = func(left, right []int32, distance float64) error {
		pairs := int64(len(left)) * int64(len(right))
		if right == nil {
			pairs = int64(len(left)) * int64(len(left)-1) / 2
		}
		o.mu.Lock()
		o.histogram[o.histogram.Bin(distance, o.threshold)] += float64(pairs)
		o.mu.Unlock()
		return cmp.Or(o.count(pairs), bulk.AddMany(left, right, distance))
	}
}

func (o *observer) count(pairs int64) error { return o.limit.Check(o.pairs.Add(pairs)) }

// Looking at every pair would take longer than writing it. So with each pairsPerStride that a task has found,
// a pair in the histogram stands for one more, up to maxStride.
const pairsPerStride, maxStride = 1 << 14, 64

// maxExamples is how many a task collects, to choose a spread from.
const maxExamples = 4 * example.Shown

func (o *observer) note(ctx context.Context, rows *step.Rows, left, right []int32, distances []float64) error {
	stride := int(min(o.pairs.Load()/pairsPerStride+1, maxStride))
	o.mu.Lock()
	defer o.mu.Unlock()
	for i := 0; i < len(distances); i += stride {
		o.histogram[o.histogram.Bin(distances[i], o.threshold)] += float64(min(stride, len(distances)-i))
	}
	for i := 0; i < len(distances) && len(o.examples) < maxExamples; i += len(distances)/example.Shown + 1 {
		e, err := o.example(ctx, rows, left[i], right[i])
		if err != nil {
			return err
		}
		e.Distance = distances[i]
		o.examples = append(o.examples, e)
	}
	return nil
}

func (o *observer) example(ctx context.Context, rows *step.Rows, left, right int32) (e stored.Example, err error) {
	if rows.SelfJoin && o.symmetric && rows.Numbers[left] > rows.Numbers[right] {
		left, right = right, left
	}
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
