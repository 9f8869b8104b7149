// Package sample is the stage that makes a run's plan from what the fit tasks kept: it tunes the filter, draws
// pivots, and cuts the space into cells.
package sample

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/frequency"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// Run makes the plan, given the fit of each shard.
func Run(ctx context.Context, r run.Run, j *job.Job, fits []*stored.Fit) (*stored.Plan, error) {
	settled, err := settleOperands(ctx, r, j, fits)
	if err != nil {
		return nil, err
	}
	k, err := kept.Load(ctx, r, fits, settled.Length, false)
	if err == nil {
		err = k.Complete(ctx, r, j, settled)
	}
	if err != nil {
		return nil, err
	}
	radius, err := SearchRadius(ctx, r, j, k)
	if err == nil {
		settled.Driver, err = chooseDriver(ctx, r, j, settled, k, radius)
	}
	if err != nil {
		return nil, err
	}
	if settled.Driver != nil && radius != nil {
		settled.Span, radius = min(2**radius, math.MaxFloat64), nil
	}
	p, err := Plan(ctx, r, j, settled, k, kept.SlotShares(fits), radius)
	if err != nil {
		return nil, err
	}
	p.Fit, p.Warnings = combinedTest(k), warningsOf(r, j, k)
	if cells := len(p.Cells()); cells < j.Partitions && len(p.Joiner.Reach(0)) == 0 && p.Job.Distance.Properties().Triangle == nil {
		p.Warnings = append(p.Warnings, fmt.Sprintf("{opt:partitions} %d: %s gives rows no coordinates to cut cells by", j.Partitions, p.Job.Metric))
	}
	if p.Expected, err = expect(ctx, r, j, p, k.DrivenBy(p.Driver)); err != nil {
		return nil, err
	}
	return p.Stored(), nil
}

// settleOperands begins a plan with what takes the fits of all shards: the numbers of rows, the lengths of values
// and the frequencies of tokens.
func settleOperands(ctx context.Context, r run.Run, j *job.Job, fits []*stored.Fit) (_ *stored.Plan, err error) {
	operands := make([]stored.TestPlan, 1+len(j.Tests))
	for i := range operands {
		if operands[i].Length, err = commonLength(r, j, fits, i); err != nil {
			return nil, err
		}
		if !read.IsWeighed(j.Operands()[i]) {
			continue
		}
		counts := cmp.Or(kept.Operand(fits, i).Frequencies, new(stored.Frequencies))
		table, err := frequency.Table(ctx, r.Sorting(runfolder.PivotsFolder, 0), *counts)
		if err != nil {
			return nil, err
		}
		operands[i].Frequencies = &table
	}
	return &stored.Plan{
		ID: uuid.NewString(), Starts: shard.Starts(r.Manifest.Shards, fits),
		Length: operands[0].Length, Frequencies: operands[0].Frequencies, Tests: operands[1:],
	}, nil
}

// commonLength returns the length that most values of an operand have. It must be the same in both inputs.
func commonLength(r run.Run, j *job.Job, fits []*stored.Fit, operand int) (int, error) {
	var lengths [2][]stored.LengthCount
	for i, s := range r.Manifest.Shards {
		lengths[s.Side] = kept.AddLengths(lengths[s.Side], fits[i].Operand(operand).Lengths...)
	}
	left, right := kept.Commonest(lengths[0]), kept.Commonest(lengths[1])
	if shape := j.Operands()[operand].Distance.Shape(); left.Rows > 0 && right.Rows > 0 && left.Length != right.Length {
		what := "the values"
		if operand > 0 {
			what = "for " + j.Condition.Text(j.Condition.Tests[operand-1].Span) + " in {opt:where}, the values"
		}
		return 0, fault.Invalidf("%s of %s have %s, and those of %s %s",
			what, j.Inputs[0].Location, shape.DescribeLength(left.Length), j.Inputs[1].Location, shape.DescribeLength(right.Length))
	}
	return max(left.Length, right.Length), nil
}

// Known returns what a join method is tuned on, given the job and the rows as the plan's driver has them. Those are
// real rows, whichever sampler the cells are cut from.
func Known(r run.Run, j *job.Job, p *stored.Plan, k kept.Kept) join.Sample {
	rows := k.InputRows()
	s := join.Sample{Pivots: k.Values(sampling.Random(k.Shards, job.DefaultSampleSize)), Rows: rows[0] + rows[1], Pairs: r.AllPairs(rows)}
	_, test := j.Asked()
	vectors, areVectors := j.Distance.(metric.Vectors)
	switch {
	case s.Pivots.Len() == 0 && test != nil:
		s.Pivots.Width = p.Tests[*test].Length
	case s.Pivots.Len() == 0:
		s.Pivots.Width = p.Length
	case areVectors && test != nil:
		s.Normal = model.NewNormal(vectors.Features(s.Pivots.Head(model.Rows(s.Pivots.Width), 0)), true)
	case areVectors:
		normals, weights := make([]model.Normal, len(k.Shards)), make([]float64, len(k.Shards))
		for i, own := range k.Shards {
			normals[i], weights[i] = own.Model.Normal, float64(own.Rows)
		}
		s.Normal = model.Pool(normals, weights)
	}
	return s
}

func warningsOf(r run.Run, j *job.Job, k kept.Kept) (warnings []string) {
	draws := sampling.Random(k.Shards, job.DefaultSampleSize)
	for i, operand := range j.Operands() {
		warner, warns := operand.Distance.(metric.Warner)
		if !warns {
			continue
		}
		values, prefix := k.Values(draws), ""
		if i > 0 {
			values, prefix = where.Extract(k.Cells(draws), i-1, 0).Values, "{opt:where}, "
		}
		if values.Len() < 2 {
			continue
		}
		if warning := warner.Warning(values); warning != "" {
			warnings = append(warnings, prefix+"column "+colname.Quote(r.Operand(i)[0].Columns)+": "+warning)
		}
	}
	return warnings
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
	if p.Searches() || j.NoThreshold {
		pairs := min(k.InputRows()[0]*float64(j.TopK), 2*r.AllPairs(k.InputRows()))
		return stored.Count{Threshold: j.Threshold, Pairs: pairs, High: pairs}, nil
	}
	samples, _ := k.Samples(r, p.Starts)
	for side, s := range samples {
		samples[side].Values = s.Values.Head(min(int(s.Of)/oneIn+fewest, most), r.Budget.TrialBytes())
	}
	trials, err := selectivity.Trials(ctx, r.Pool, p.Job, p.Joiner, samples, enoughPairs, math.MaxInt64)
	if err != nil {
		return stored.Count{}, err
	}
	return stored.Count(trials[len(trials)-1].Count(j.Threshold, selectivity.AllPairs(samples))), nil
}
