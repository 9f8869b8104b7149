package sample

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/tasks/internal/features"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

// pivots are what cells are cut from.
type pivots struct {
	partition.Pivots
	values  column.Values // Empty if they were generated as coordinates.
	anchors column.Values // That they were placed by.
}

// drawPivots draws them by the job's sampler, and places them in a space that has no anchors yet.
func drawPivots(ctx context.Context, r run.Run, j *job.Job, k kept.Kept, space partition.Space, width int, rng *rand.Rand) (p pivots, err error) {
	sampler := j.SamplerName()
	if len(k.Modelled().Shards) < len(k.Shards) {
		sampler, width = job.Random, features.Width(j, width)
	} else {
		width = len(k.Shards[0].Model.Normal.Mean)
		p.anchors = runfolder.LoadValues(r.Manifest.Anchors)
	}
	size := features.Pivots(r, j, width)
	var draws []sampling.Draw
	switch sampler {
	case job.Generative:
		points, _ := sampling.Generative(k.Shards, size, rng)
		err = p.placeGenerated(ctx, j, k, space, points)
		return p, err
	case job.Distribution:
		draws, err = sampling.Distribution(k.Shards, size, rng, func(shard int) (*mat.Dense, error) {
			return features.Of(ctx, r, j, k.Rows[shard].Values)
		})
	default:
		draws = sampling.Random(k.Shards, size)
	}
	if err != nil {
		return p, err
	}
	for _, d := range draws {
		p.Weights = append(p.Weights, d.Weight)
	}
	p.values = k.Values(draws)
	err = p.place(ctx, j, space)
	return p, err
}

// place gives the values their coordinates. If there are no anchors yet, it takes the first values for them.
func (p *pivots) place(ctx context.Context, j *job.Job, space partition.Space) (err error) {
	if p.anchors.Len() == 0 {
		p.anchors = column.Values{}
		p.anchors.Append(p.values.Slice(0, min(j.AnchorCount(), p.values.Len())))
	}
	space.Anchors = p.anchors
	p.Points, err = space.Place(ctx, p.values)
	return err
}

// placeGenerated takes points that are values, or else already coordinates.
func (p *pivots) placeGenerated(ctx context.Context, j *job.Job, k kept.Kept, space partition.Space, points *mat.Dense) (err error) {
	size, width := points.Dims()
	if features.AreValues(j) {
		b := column.Batch{Rows: column.Sequence(size), Length: width, Values: column.Of(points.RawMatrix().Data, width)}
		j.Distance.Prepare(&b)
		p.values = b.Values
		if len(b.Rows) == 0 {
			p.values = k.Values(sampling.Random(k.Shards, 1))
		}
		err = p.place(ctx, j, space)
	} else {
		p.Points = partition.At(points.RawMatrix().Data, width)
	}
	rows := k.InputRows()
	p.Weights = slices.Repeat([]float64{(rows[0] + rows[1]) / float64(p.Len())}, p.Len())
	return err
}

// cut grows a tree with the job's partitioner.
func (p *pivots) cut(ctx context.Context, r run.Run, j *job.Job, cells int, reach []float64, rng *rand.Rand) (*partition.Tree, error) {
	switch partitioner := j.PartitionerName(); {
	case partitioner == job.Iterative || cells < 2:
		return partition.Iterative(p.Pivots, cells, rng), nil
	case partitioner == job.Cheapest:
		return partition.Cheapest(p.Pivots, cells, reach), nil
	}
	// Without values or without a triangle inequality, pivots are clustered by the largest difference in
	// their coordinates, which is all that is known of where they lie.
	distance, values := j.Distance, p.values
	if values.Len() == 0 || distance.Properties().Triangle == nil {
		distance, values = metric.Minkowski{P: math.Inf(1)}, column.Of(p.Coordinates(), p.Dims)
	}
	values, err := distance.Unpack(ctx, par.New(1), values)
	if err != nil {
		return nil, err
	}
	labels, err := partition.Cluster(ctx, r.Pool, p.Len(), cells, distance.Measure(values, distance.Properties().Triangle.Horizon()))
	if err != nil {
		return nil, err
	}
	return partition.Learned(p.Pivots, cells, labels), nil
}
