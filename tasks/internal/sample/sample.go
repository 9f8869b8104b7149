// Package sample is the stage that makes a run's plan from what the fit tasks kept: it tunes the filter, draws
// pivots, and cuts the space into cells.
package sample

import (
	"context"
	"fmt"
	"math"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/features"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

// Run makes the plan, given the fit of each shard.
func Run(ctx context.Context, r run.Run, j *job.Job, fits []*stored.Fit) (*stored.Plan, error) {
	length, err := commonLength(r, j, fits)
	if err != nil {
		return nil, err
	}
	k, err := kept.Load(ctx, r, fits, length, false)
	if err != nil {
		return nil, err
	}
	known := Known(r, j, k, length)
	radius, err := searchRadius(ctx, r, j, k)
	if err != nil {
		return nil, err
	}
	p, err := Plan(ctx, r, j, k, known, kept.SlotShares(fits), radius)
	if err != nil {
		return nil, err
	}
	p.ID, p.Starts = uuid.NewString(), shard.Starts(r.Manifest.Shards, fits)
	p.Fit, p.Warnings = combinedTest(k), warningsOf(r, j, known)
	if cells := len(p.Cells()); cells < j.Partitions && len(p.Joiner.Reach(0)) == 0 && j.Distance.Properties().Triangle == nil {
		p.Warnings = append(p.Warnings, fmt.Sprintf("{opt:partitions} %d: %s gives rows no coordinates to cut cells by", j.Partitions, j.Metric))
	}
	p.Length = length
	if p.Expected, err = expect(ctx, r, j, p, k); err != nil {
		return nil, err
	}
	return p.Stored(), nil
}

// commonLength returns the length that most values have. It must be the same in both inputs.
func commonLength(r run.Run, j *job.Job, fits []*stored.Fit) (int, error) {
	var lengths [2][]stored.LengthCount
	for i, s := range r.Manifest.Shards {
		lengths[s.Side] = kept.AddLengths(lengths[s.Side], fits[i].Lengths...)
	}
	left, right := kept.Commonest(lengths[0]), kept.Commonest(lengths[1])
	if shape := j.Distance.Shape(); left.Rows > 0 && right.Rows > 0 && left.Length != right.Length {
		return 0, fault.Invalidf("the values of %s have %s, and those of %s %s",
			j.Inputs[0].Location, kept.DescribeLength(shape, left.Length), j.Inputs[1].Location, kept.DescribeLength(shape, right.Length))
	}
	return max(left.Length, right.Length), nil
}

// Known returns what a join method is tuned on. Those are real rows, whichever sampler the cells are cut from.
func Known(r run.Run, j *job.Job, k kept.Kept, length int) join.Sample {
	rows := k.InputRows()
	s := join.Sample{Pivots: k.Values(sampling.Random(k.Shards, job.DefaultSampleSize)), Rows: rows[0] + rows[1], Pairs: r.AllPairs(rows)}
	if s.Pivots.Len() == 0 {
		s.Pivots.Width = length
	} else if features.AreValues(j) {
		normals, weights := make([]model.Normal, len(k.Shards)), make([]float64, len(k.Shards))
		for i, own := range k.Shards {
			normals[i], weights[i] = own.Model.Normal, float64(own.Rows)
		}
		s.Normal = model.Pool(normals, weights)
	}
	return s
}

func warningsOf(r run.Run, j *job.Job, known join.Sample) []string {
	if warner, ok := j.Distance.(metric.Warner); ok && known.Pivots.Len() > 1 {
		if warning := warner.Warning(known.Pivots); warning != "" {
			return []string{"column " + colname.Quote(r.Tables[0].Columns) + ": " + warning}
		}
	}
	return nil
}

func combinedTest(k kept.Kept) stored.Test {
	var tests []model.Test
	for _, s := range k.Modelled().Shards {
		tests = append(tests, s.Model.Test)
	}
	return stored.Test(model.Combine(tests))
}

// expect makes a count good enough to warn of an enormous result. It joins a thirtieth of the rows at most,
// which is a thousandth of the pairs.
func expect(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, k kept.Kept) (stored.Count, error) {
	const oneIn, fewest, most, enoughPairs = 32, 16, 1024, 100
	if p.Searches() {
		pairs := min(k.InputRows()[0]*float64(j.TopK), 2*r.AllPairs(k.InputRows()))
		return stored.Count{Threshold: j.Threshold, Pairs: pairs, High: pairs}, nil
	}
	samples, _ := k.Samples(r, p.Starts)
	for side, s := range samples {
		samples[side].Values = s.Values.Head(min(int(s.Of)/oneIn+fewest, most), r.Budget.TrialBytes())
	}
	trials, err := selectivity.Trials(ctx, r.Pool, j.Distance, p.Joiner, j.Threshold, samples, enoughPairs, math.MaxInt64)
	if err != nil {
		return stored.Count{}, err
	}
	return stored.Count(trials[len(trials)-1].Count(j.Threshold, selectivity.AllPairs(samples))), nil
}
