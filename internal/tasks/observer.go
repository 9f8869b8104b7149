package tasks

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// observer counts a reduce task's pairs on their way to a sink, and keeps what a report shows of them.
type observer struct {
	*task
	pairs atomic.Int64

	mu        sync.Mutex
	histogram runfolder.Histogram
	examples  []runfolder.Example
}

func (o *observer) count(pairs int64) error {
	if total := o.pairs.Add(pairs); o.manifest.Job.TopK == 0 {
		return o.CheckPairs(total)
	}
	return nil
}

func (o *observer) connect(ctx context.Context, work *join.Work, rows *loaded, out sink) {
	work.Emit = func(left, right []int32, distances []float64) error {
		if err := o.count(int64(len(distances))); err != nil {
			return err
		}
		if err := o.note(ctx, rows, left, right, distances); err != nil {
			return err
		}
		return out.add(left, right, distances)
	}
	bulk, ok := out.(bulkSink)
	if !ok {
		return
	}
	work.Numbers, work.Many = rows.numbers, func(left, right []int32, distance float64) error {
		pairs := int64(len(left)) * int64(len(right))
		if right == nil {
			pairs = int64(len(left)) * int64(len(left)-1) / 2
		}
		o.mu.Lock()
		o.histogram[o.histogram.Step(distance, work.Threshold)] += float64(pairs)
		o.mu.Unlock()
		return cmp.Or(o.count(pairs), bulk.addMany(left, right, distance))
	}
}

func (o *observer) note(ctx context.Context, rows *loaded, left, right []int32, distances []float64) error {
	// Looking at every pair would take longer than writing it, so in a large result some stand for the rest.
	step := int(min(o.pairs.Load()>>14, 63)) + 1
	o.mu.Lock()
	defer o.mu.Unlock()
	for i := 0; i < len(distances); i += step {
		o.histogram[o.histogram.Step(distances[i], o.manifest.Job.Threshold)] += float64(min(step, len(distances)-i))
	}
	for i := 0; i < len(distances) && len(o.examples) < 4*maxExamples; i += len(distances)/maxExamples + 1 {
		e, pair := runfolder.Example{Distance: distances[i]}, []int32{left[i], right[i]}
		if rows.selfJoin && rows.numbers[pair[0]] > rows.numbers[pair[1]] {
			slices.Reverse(pair)
		}
		for side, row := range pair {
			columns, err := rows.output(ctx, side, []int32{row}, new([2][]int64))
			if err != nil {
				return err
			}
			e.IDs[side] = shorten(arrays.Text(columns[0])(0))
			if rows.values.Ragged() { // A join moves other values about.
				e.Values[side] = preview(o.entry.Metric.Shape(), rows.values, int(row))
			}
		}
		o.examples = append(o.examples, e)
	}
	return nil
}
