package tasks

import (
	"context"
	"math"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/selectivity"
)

func (t *task) sample(ctx context.Context) error {
	result, err := once(ctx, t, "", func() (*runfolder.Plan, error) {
		fits, err := t.loadFits(ctx)
		if err != nil {
			return nil, err
		}
		return t.makePlan(ctx, fits)
	})
	if err == nil {
		t.response.Expected, t.response.Warnings = &result.Expected, result.Warnings
	}
	return err
}

func (t *task) makePlan(ctx context.Context, fits []*runfolder.Fit) (*runfolder.Plan, error) {
	sides, err := t.countSides(fits)
	if err != nil {
		return nil, err
	}
	p := &plan{Plan: &runfolder.Plan{ID: uuid.NewString(), Length: max(sides[0].Length, sides[1].Length), Starts: starts(t.manifest.Shards, fits)}}
	kept, err := t.loadKept(ctx, fits, p.Length, false)
	if err != nil {
		return nil, err
	}
	s := t.tuningSample(kept, p.Length)
	if err := t.tune(ctx, p, s); err != nil {
		return nil, err
	}
	if doubter, ok := t.entry.Metric.(metric.Doubter); ok && s.Pivots.Len() > 1 {
		if doubt := doubter.Doubt(s.Pivots); doubt != "" {
			p.Warnings = append(p.Warnings, "column "+input.QuoteNames(t.manifest.Tables[0].Columns)+": "+doubt)
		}
	}
	var tests []model.Test
	for _, shard := range kept.modelled().shards {
		tests = append(tests, shard.Model.Test)
	}
	p.Fit = model.Combine(tests)
	if p.Expected, err = t.expect(ctx, p, kept); err != nil {
		return nil, err
	}
	return p.Plan, t.layOut(ctx, p, kept, s, slotShares(fits))
}

func (t *task) tune(ctx context.Context, p *plan, s join.Sample) (err error) {
	if p.Tuning, err = t.entry.Method.Tune(ctx, t.pool, s); err == nil {
		p.joiner, err = t.entry.Method.Open(p.Tuning)
	}
	return err
}

// tuningSample draws real rows, whichever sampler the cells are cut from.
func (t *task) tuningSample(kept kept, length int) join.Sample {
	rows := kept.sideRows()
	s := join.Sample{Pivots: kept.values(sampling.Random(kept.shards, defaultSampleSize)), Rows: rows[0] + rows[1], Pairs: t.allPairs(rows)}
	if s.Pivots.Len() == 0 {
		s.Pivots.Width = length
	} else if _, ok := t.entry.Metric.(metric.Vectors); ok {
		normals, weights := make([]model.Normal, len(kept.shards)), make([]float64, len(kept.shards))
		for i, shard := range kept.shards {
			normals[i], weights[i] = shard.Model.Normal, float64(shard.Rows)
		}
		s.Normal = model.Pool(normals, weights)
	}
	return s
}

// expect makes a count good enough to warn of an enormous result, for a tiny part of the join's cost.
func (t *task) expect(ctx context.Context, p *plan, kept kept) (selectivity.Count, error) {
	samples, _ := kept.samples(len(t.manifest.Tables))
	for side, s := range samples {
		samples[side].Values = s.Values.Slice(0, min(s.Values.Len(), int(s.Of)/32+16, 1024))
	}
	threshold := t.manifest.Job.Threshold
	trials, err := selectivity.Trials(ctx, t.pool, t.entry.Metric, p.joiner, threshold, samples, 100, math.MaxInt64)
	if err != nil {
		return selectivity.Count{}, err
	}
	return trials[len(trials)-1].Count(threshold, selectivity.AllPairs(samples)), nil
}

// countSides returns each side's commonest length, and how many rows have it.
func (t *task) countSides(fits []*runfolder.Fit) (sides [2]runfolder.LengthCount, err error) {
	var lengths [2][]runfolder.LengthCount
	for i, shard := range t.manifest.Shards {
		for _, count := range fits[i].Lengths {
			lengths[shard.Side] = addLength(lengths[shard.Side], count)
		}
	}
	sides = [2]runfolder.LengthCount{commonest(lengths[0]), commonest(lengths[1])}
	if inputs := t.manifest.Job.Inputs; sides[0].Rows > 0 && sides[1].Rows > 0 && sides[0].Length != sides[1].Length {
		err = fault.Invalidf("the values of %s have %s, and those of %s %s",
			inputs[0].Location, t.describeLength(sides[0].Length), inputs[1].Location, t.describeLength(sides[1].Length))
	}
	return sides, err
}
