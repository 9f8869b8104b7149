package sample

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

// chooseDriver returns the required test by which the pairs are found most cheaply, unless the job's own metric is about
// as cheap. Radius is set if that would search.
func chooseDriver(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, k kept.Kept, radius *float64) (best *int, err error) {
	const searchPerJoin, margin = 2, 2 // A search measures a pair from both its rows.
	if len(j.Tests) == 0 || len(k.Rows) == 0 || !slices.ContainsFunc(j.Condition.Tests, func(t where.Test) bool { return t.Required }) {
		return nil, nil
	}
	own, times := j, 1.0
	if radius != nil {
		if own, err = j.At(*radius); err != nil {
			return nil, err
		}
		times = searchPerJoin
	}
	least, err := joinSeconds(ctx, r, own, p, k)
	least *= times / margin
	for test := 0; test < len(j.Tests) && err == nil; test++ {
		if !j.Condition.Tests[test].Required {
			continue
		}
		var seconds float64
		if seconds, err = joinSeconds(ctx, r, j.DrivenBy(&test), p, k.DrivenBy(&test)); seconds < least {
			best, least = new(test), seconds
		}
	}
	return best, err
}

// joinSeconds foresees the time of finding all pairs within a job's threshold, from the work counted in joining a sample.
func joinSeconds(ctx context.Context, r run.Run, j *job.Job, p *stored.Plan, k kept.Kept) (float64, error) {
	const mostRows = 1024
	known := Known(r, j, p, k)
	if known.Pivots.Len() < 2 {
		return math.Inf(1), nil
	}
	tuning, err := j.Method.Tune(ctx, r.Pool, known)
	if err != nil {
		return 0, err
	}
	joiner, err := j.Method.Open(tuning)
	if err != nil {
		return 0, err
	}
	samples, _ := k.Samples(r, p.Starts)
	for side, s := range samples {
		samples[side].Values = s.Values.Head(mostRows, r.Budget.TrialBytes()/32)
	}
	bare := *j
	bare.Condition = nil // Each pair that is found costs a test, whether it passes or not.
	work, err := selectivity.Work(ctx, r.Pool, &bare, samples, mostRows)
	if err != nil {
		return 0, err
	}
	self, cross := work.Pairs()
	if self+cross == 0 {
		return math.Inf(1), nil
	}
	var found atomic.Int64
	work.Emit = func(left, _ []int32, _ []float64) error {
		found.Add(int64(len(left)))
		return nil
	}
	times, bytes := known.Pairs/(self+cross), work.Values.MeanBytes()
	work.SampleScale = int(math.Sqrt(times))
	c, err := work.Run(ctx, joiner)
	counted := cost.Join{Swept: c.Swept, Compared: c.Compared, Measured: c.Measured, Results: found.Load(), ValueBytes: bytes}
	return counted.Seconds()*times + known.Rows*float64(bytes+joiner.RowBytes())*cost.LoadByte, err
}
