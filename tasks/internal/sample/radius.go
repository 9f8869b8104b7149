package sample

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

const (
	// A few sampled rows, the probes, are measured against all others. Long values make do with fewer of both.
	maxProbes, probeBytes, partnerBytes = 32, 32 << 10, 2 << 20
	// A join that then keeps the nearest is faster than a search, until a row has this many pairs for each that it keeps.
	pairsPerKept = 8
	enoughPairs  = 8 // To judge that by.
)

// SearchRadius decides whether a run searches for each row's nearest. If so it returns a usual distance of the last of
// those, and otherwise nil.
func SearchRadius(ctx context.Context, r run.Run, j *job.Job, k kept.Kept) (*float64, error) {
	if j.TopK == 0 || r.Folder.Format == envelope.FirstFormat { // The release that began such a folder may yet resume it.
		return nil, nil
	}
	draws := sampling.Random(k.Shards, job.DefaultSampleSize)
	distances, err := probeDistances(ctx, r, j, k.Values(draws))
	if err != nil {
		return nil, err
	}
	passing, err := passingShare(ctx, r, j, k.Cells(draws))
	if err != nil {
		return nil, err
	}
	targets, within, all := k.InputRows()[len(j.Inputs)-1]*passing, 0.0, 0.0
	var radii []float64
	for _, own := range distances {
		all += float64(len(own))
		rank := int(float64(j.TopK) * float64(len(own)) / max(targets, 1))
		// Equal rows cost a join nothing, and tell nothing of the scale.
		own = slices.DeleteFunc(own, func(d float64) bool { return d == 0 || d > min(j.Farthest(), math.MaxFloat64) })
		if within += float64(len(own)); len(own) > 0 {
			var kth nearest.Kth
			kth.Reset(min(rank+1, len(own)), math.MaxFloat64)
			for _, d := range own {
				kth.Add(d)
			}
			radii = append(radii, kth.Value())
		}
	}
	switch {
	case !j.NoThreshold && (within < enoughPairs || within/all*targets < pairsPerKept*float64(j.TopK)):
		return nil, nil
	case len(radii) == 0:
		return new(0.0), nil
	}
	slices.Sort(radii)
	return &radii[len(radii)/2], nil
}

// probeDistances returns for each probe its distances to other pivots.
func probeDistances(ctx context.Context, r run.Run, j *job.Job, pivots column.Values) ([][]float64, error) {
	if pivots.Len() < 2 {
		return nil, nil
	}
	bytes := max(pivots.MeanBytes(), 1)
	var own column.Values
	own.Append(pivots.Slice(0, min(pivots.Len(), partnerBytes/bytes+2)))
	values, err := j.Distance.Unpack(ctx, r.Pool, own)
	if err != nil {
		return nil, err
	}
	cutoff := j.Farthest()
	if triangle := j.Distance.Properties().Triangle; triangle != nil {
		cutoff = min(cutoff, triangle.Horizon()) // Long texts take quadratic time to measure in full.
	}
	measure, distances := j.Distance.Measure(values, cutoff), make([][]float64, min(maxProbes, probeBytes/bytes+1, values.Len()))
	return distances, r.Pool.For(ctx, len(distances), func(probe int) error {
		others := slices.Delete(column.Sequence(values.Len()), probe, probe+1)
		distances[probe] = make([]float64, len(others))
		measure(slices.Repeat([]int32{int32(probe)}, len(others)), others, distances[probe])
		return nil
	})
}

// passingShare is about the share of all pairs that meet the condition, given the cells of some rows.
func passingShare(ctx context.Context, r run.Run, j *job.Job, cells where.Cells) (float64, error) {
	const rows, partners = 512, 8
	if cells = cells.Head(rows, probeBytes*partners); cells.Len() <= partners {
		return 1, nil
	}
	work, err := j.NewWork(ctx, r.Pool, cells)
	if err != nil {
		return 0, err
	}
	rng, n := rand.New(rand.NewPCG(j.Seed, 1)), int32(cells.Len())
	left := slices.Repeat(column.Sequence(int(n)), partners)
	right, distances := make([]int32, len(left)), make([]float64, len(left))
	for i, row := range left {
		right[i] = (row + 1 + rng.Int32N(n-1)) % n
	}
	work.Where(left, right, distances)
	return float64(len(slices.DeleteFunc(distances, math.IsNaN))+1) / float64(len(left)+1), nil
}
