package schedule

import (
	"context"
	"maps"
	"math"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

const (
	maxProbedSteps = 2000 // More than these even out by their number.
	// Of each fragment a probe takes one row in probeOneIn, but at most maxProbeRows, from probeSegments segments.
	probeOneIn, maxProbeRows, probeSegments = 32, 1024, 4
)

// probeRows is some rows of a fragment.
type probeRows struct{ values, keys column.Values }

// Probes reports whether a run with the given number of steps has them probed.
func Probes(r run.Run, steps int) bool {
	return steps <= maxProbedSteps && (steps > 1 || r.Budget.Distributed)
}

// probe prices steps anew by joining a few rows of their fragments. Bounding boxes are not enough: a dense
// cluster, where filters discard little and pairs abound, can have the same box as scattered rows.
func probe(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, fragments []Fragment, steps []Step, state *stored.Scheduling) error {
	if !Probes(r, len(steps)) {
		return nil
	}
	samples := make([]func() (probeRows, error), len(fragments)) // A call reads only those that its steps need.
	for i, f := range fragments {
		const fewest = 2
		fitting := r.Budget.FragmentBytes() / int64(len(fragments)) / (f.Bytes/f.Rows + 1)
		samples[i] = sync.OnceValues(func() (probeRows, error) {
			return sampleFragment(ctx, r, f, int(min(maxProbeRows, f.Rows/probeOneIn+fewest, fitting+fewest)))
		})
	}
	if state.Probed == nil {
		state.Probed = map[int]float64{}
	}
	earlier := maps.Clone(state.Probed)
	var mu sync.Mutex
	return r.Pool.For(ctx, len(steps), func(i int) (err error) {
		if seconds, probed := earlier[i]; probed {
			steps[i].Work = seconds
			return nil
		}
		if steps[i].Work, err = probeStep(ctx, j, p.Joiner, steps[i], samples); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		state.Probed[i] = steps[i].Work
		state.Advances++
		return nil
	})
}

// sampleFragment takes about the given number of rows, evenly from a few of a fragment's segments.
func sampleFragment(ctx context.Context, r run.Run, f Fragment, rows int) (sample probeRows, err error) {
	var some []step.RowRange
	for i := 0; i < len(f.segments); i += len(f.segments)/probeSegments + 1 {
		some = append(some, step.Whole(f.segments[i]))
	}
	read, err := step.Read(ctx, r, some)
	if err != nil {
		return sample, err
	}
	var chosen []int32
	for row := 0; row < len(read.Numbers); row += max(len(read.Numbers)/rows, 1) {
		chosen = append(chosen, int32(row))
	}
	sample.values.AppendRows(read.Values, chosen)
	if r.Blocked() {
		sample.keys.AppendRows(read.TakeLast(), chosen)
	}
	return sample, nil
}

// probeStep returns the seconds of a step's work.
func probeStep(ctx context.Context, j *job.Job, joiner join.Joiner, s Step, samples []func() (probeRows, error)) (float64, error) {
	var results atomic.Int64
	work := join.Work{
		Self: s.Self, Metric: j.Distance, Threshold: j.Threshold, Pool: par.New(1),
		Advance: func(float64) {},
		Emit: func(left, _ []int32, _ []float64) error {
			results.Add(int64(len(left)))
			return nil
		},
	}
	if !j.Kind.Traits().StoresPairs && !j.Condition.Filters() { // Such a kind can take equal rows in bulk.
		work.Many = func([]int32, []int32, float64) error { return nil }
	}
	for _, fragment := range append([]int{s.Left}, s.Right...) {
		sample, err := samples[fragment]()
		if err != nil {
			return 0, err
		}
		if fragment == s.Left {
			work.Split = sample.values.Len()
		}
		work.Values.Append(sample.values)
		work.Keys.Append(sample.keys)
	}
	self, cross := work.Pairs()
	if self+cross == 0 {
		return s.Work, nil
	}
	valueBytes, times := work.Values.MeanBytes(), s.outline().Pairs()/(self+cross)
	work.SampleScale = int(math.Sqrt(times))
	c, err := work.Run(ctx, joiner)
	counted := cost.Join{Swept: c.Swept, Compared: c.Compared, Measured: c.Measured, Results: results.Load(), ValueBytes: valueBytes}
	return counted.Seconds() * times, err
}
