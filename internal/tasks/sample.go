package tasks

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/fit"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/sample"
)

func (t *task) sample(ctx context.Context) error {
	t.response.Next = len(t.manifest.Shards)
	_, err := once(ctx, t, runfile.PlanName, func() (*runfile.Plan, error) {
		fits, err := receipts(ctx, t, len(t.manifest.Shards), runfile.FitName)
		if err != nil {
			return nil, err
		}
		return t.makePlan(ctx, fits)
	})
	return err
}

func (t *task) makePlan(ctx context.Context, fits []*runfile.Fit) (*runfile.Plan, error) {
	sides, err := t.countSides(fits)
	if err != nil {
		return nil, err
	}
	job, left, right := t.manifest.Job, float64(sides[0].Rows), float64(sides[1].Rows)
	result := &runfile.Plan{Length: max(sides[0].Length, sides[1].Length), Starts: starts(t.manifest.Shards, fits)}
	s, err := t.drawPivots(ctx, fits, result.Length)
	if err != nil {
		return nil, err
	}
	if s.Rows, s.Pairs = left+right, left*right; len(job.Inputs) == 1 {
		s.Pairs = left * (left - 1) / 2
	}
	if result.Tuning, err = t.entry.Method.Tune(ctx, t.pool, s); err != nil {
		return nil, err
	}
	joiner, err := t.entry.Method.Open(result.Tuning)
	if err != nil {
		return nil, err
	}
	rowBytes := int64(len(s.Pivots.Bytes())/max(s.Pivots.Len(), 1) + joiner.RowBytes() + 24)
	cells := cmp.Or(job.Partitions, cellsFor(max(sides[0].Rows, sides[1].Rows), min(blockBytes(t.manifest.Budget)/rowBytes+1, joiner.MostRows())))
	if cells > 1 && s.Pivots.Len() > 1 {
		result.Anchors.Append(s.Pivots.Slice(0, min(cmp.Or(job.Anchors, defaultAnchors), s.Pivots.Len())))
		points, err := t.space(&plan{result, joiner}).Place(ctx, s.Pivots)
		if err != nil {
			return nil, err
		}
		result.Tree = partition.Iterative(points, s.Pivots.Len(), cells, rand.New(rand.NewPCG(job.Seed, 0)))
	}
	return result, nil
}

func (t *task) space(p *plan) partition.Space {
	return partition.Space{Metric: t.entry.Metric, Threshold: t.manifest.Job.Threshold, Own: p.joiner, Anchors: p.Anchors}
}

// cellsFor returns as few cells as will each fit a block. A reduce task uses all idle threads, so
// more cells would only repeat the work of loading and tiling rows.
func cellsFor(rows, each int64) int {
	if rows <= each {
		return 1
	}
	return int((rows+rows/6)/each) + 1 // Cuts made from a sample are uneven.
}

// countSides returns each side's commonest length, and how many rows have it.
func (t *task) countSides(fits []*runfile.Fit) (sides [2]runfile.LengthCount, err error) {
	var lengths [2][]runfile.LengthCount
	for i, shard := range t.manifest.Shards {
		for _, count := range fits[i].Lengths {
			lengths[shard.Side] = addLength(lengths[shard.Side], count)
		}
	}
	sides = [2]runfile.LengthCount{commonest(lengths[0]), commonest(lengths[1])}
	if inputs := t.manifest.Job.Inputs; sides[0].Rows > 0 && sides[1].Rows > 0 && sides[0].Length != sides[1].Length {
		err = fault.Invalidf("the values of %s have %s, and those of %s %s",
			inputs[0].Location, t.describeLength(sides[0].Length), inputs[1].Location, t.describeLength(sides[1].Length))
	}
	return sides, err
}

func starts(shards []runfile.Shard, fits []*runfile.Fit) []runfile.Start {
	all := make([]runfile.Start, len(shards))
	var next runfile.Start
	for i, shard := range shards {
		if i > 0 && shard.Side != shards[i-1].Side {
			next.Row = 0
		}
		for p, piece := range shard.Pieces {
			if piece.From == 0 {
				next.FileRow = 0
			}
			if p == 0 {
				all[i] = next
			}
			next.Row, next.FileRow = next.Row+fits[i].Rows[p], next.FileRow+fits[i].Rows[p]
		}
	}
	return all
}

func (t *task) drawPivots(ctx context.Context, fits []*runfile.Fit, length int) (join.Sample, error) {
	fits = slices.DeleteFunc(slices.Clone(fits), func(f *runfile.Fit) bool { return f.Sample == nil || commonest(f.Lengths).Length != length })
	if len(fits) == 0 {
		return join.Sample{Pivots: column.Values{Width: length}}, nil
	}
	shards, normals, weights := make([]sample.Shard, len(fits)), make([]fit.Normal, len(fits)), make([]float64, len(fits))
	err := t.pool.For(ctx, len(fits), func(i int) error {
		rows, err := t.folder.ReadSegment(ctx, *fits[i].Sample, new([]byte))
		shards[i] = sample.Shard{Rows: commonest(fits[i].Lengths).Rows, Reservoir: rows.Values}
		normals[i], weights[i] = *fits[i].Normal, float64(shards[i].Rows)
		return err
	})
	if err != nil {
		return join.Sample{}, err
	}
	return join.Sample{Pivots: sample.Random(shards, sampleSize(t.manifest.Job)), Normal: fit.Pool(normals, weights)}, nil
}
