// Package features turns values into the vectors that models are fitted to, and says how many pivots a run
// needs for vectors of that width. The fit and sample stages share it.
package features

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
)

// AreValues reports whether a job's values are fitted as they are. Any others are fitted by their coordinates.
func AreValues(j *job.Job) bool {
	_, vectors := j.Distance.(metric.Vectors)
	return vectors
}

// ShareAnchors reports whether all shards must be fitted in the same coordinates, because pivots are
// drawn from their models. Otherwise the fits are only reported, and each takes anchors of its own.
func ShareAnchors(j *job.Job) bool { return !AreValues(j) && j.SamplerName() != job.Random }

// Width is the number of features of a value of the given width, or a little more.
func Width(j *job.Job, width int) int {
	const ownCoordinates = 4 // No join method has more for values that are not vectors.
	if AreValues(j) {
		return width
	}
	return j.AnchorCount() + ownCoordinates
}

// Of returns the features of prepared values. It returns nil if there are none, if the metric gives them no coordinates, and in the
// rare case that the scan found no anchors of their length.
func Of(ctx context.Context, r run.Run, j *job.Job, v column.Values) (*mat.Dense, error) {
	if vectors, ok := j.Distance.(metric.Vectors); ok {
		return vectors.Features(v), nil
	}
	if v.Len() == 0 {
		return nil, nil
	}
	anchors := runfolder.LoadValues(r.Manifest.Anchors)
	if !ShareAnchors(j) {
		anchors = v.Slice(0, min(j.AnchorCount(), v.Len()))
	} else if anchors.Width != v.Width {
		return nil, nil
	}
	joiner, err := j.Method.Open(nil)
	if err != nil {
		return nil, err
	}
	if len(joiner.Reach(0)) == 0 && j.Distance.Properties().Triangle == nil {
		return nil, nil
	}
	points, err := partition.Space{Metric: j.Distance, Threshold: j.Threshold, Own: joiner, Anchors: anchors}.Place(ctx, v)
	if err != nil {
		return nil, err
	}
	features := slices.Clone(points.Coordinates())
	for i, x := range features {
		features[i] = math.Round(x*0x1p32) / 0x1p32 // Without the slack for rounding, a distance of 0 is 0.
	}
	return mat.NewDense(v.Len(), points.Dims, features), nil
}

// Pivots returns how many to draw, for features of the given width. By default there are enough to cut all
// the cells that the input could need, allowing for an index as large as its rows.
func Pivots(r run.Run, j *job.Job, width int) int {
	const perCell, maxCells = 16, 1 << 14
	if j.SampleError > 0 {
		return min(sampling.SizeFor(j.SampleError, width), job.MaxSampleSize)
	}
	cells := cmp.Or(j.Partitions, int(min(2*r.Manifest.Bytes/r.Budget.FragmentBytes(), maxCells)))
	return cmp.Or(j.SampleSize, max(job.DefaultSampleSize, perCell*cells))
}
