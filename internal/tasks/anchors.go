package tasks

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
)

func anchorCount(job runfolder.Job) int { return cmp.Or(job.Anchors, defaultAnchors) }

// sharesAnchors reports whether all shards must be fitted in the same coordinates, because pivots are
// drawn from their models. Otherwise the fits are only reported, and each takes anchors of its own.
func sharesAnchors(job runfolder.Job) bool { return cmp.Or(job.Sampler, defaultSampler) != "random" }

// chooseAnchors draws rows from the start of the first shard and of the middle one. Any rows serve,
// and reading more would hold up every run.
func (t *task) chooseAnchors(ctx context.Context, m *runfolder.Manifest, distance metric.Metric) (anchors column.Values, err error) {
	found, enough := make([]column.Values, min(len(m.Shards), 2)), errors.New("enough")
	err = t.pool.For(ctx, len(found), func(i int) error {
		shard := m.Shards[i*len(m.Shards)/2]
		err := m.Tables[shard.Side].Lean(false).Read(ctx, t.folder.Store, shard.Units[0], nil, func(b *input.Batch) error {
			distance.Prepare(&b.Batch)
			if len(b.Rows) == 0 {
				return nil
			}
			r := sampling.NewReservoir(anchorCount(m.Job), m.Job.Seed+uint64(i), int64(len(b.Rows)))
			r.Offer(0, &b.Batch, nil)
			_, found[i], _ = r.Sample()
			return enough
		})
		if errors.Is(err, enough) {
			return nil
		}
		return err
	})
	for row := range anchorCount(m.Job) {
		for _, v := range found {
			if row < v.Len() && anchors.Len() < anchorCount(m.Job) && (anchors.Len() == 0 || anchors.Width == v.Width) {
				anchors.Append(v.Slice(row, row+1))
			}
		}
	}
	return anchors, err
}

// dims is the number of features of a value, or a little more.
func (t *task) dims(width int) int {
	if _, ok := t.entry.Metric.(metric.Vectors); ok {
		return width
	}
	return anchorCount(t.manifest.Job) + 4
}

// features returns values as the vectors that are fitted: themselves, or else their coordinates. It
// returns nil in the rare case that the scan found no anchors of their length.
func (t *task) features(ctx context.Context, v column.Values) (*mat.Dense, error) {
	if vectors, ok := t.entry.Metric.(metric.Vectors); ok {
		return vectors.Features(v), nil
	}
	anchors := t.manifest.Anchors
	if !sharesAnchors(t.manifest.Job) {
		anchors = v.Slice(0, min(anchorCount(t.manifest.Job), v.Len()))
	} else if anchors.Width != v.Width {
		return nil, nil
	}
	joiner, err := t.entry.Method.Open(nil)
	if err != nil {
		return nil, err
	}
	points, err := t.space(&plan{&runfolder.Plan{Anchors: anchors}, joiner}).Place(ctx, v)
	if err != nil {
		return nil, err
	}
	features := slices.Clone(points.Coordinates())
	for i, x := range features {
		features[i] = math.Round(x*0x1p32) / 0x1p32 // Without the slack for rounding, a distance of 0 is 0.
	}
	return mat.NewDense(v.Len(), points.Dims, features), nil
}

func (t *task) space(p *plan) partition.Space {
	return partition.Space{Metric: t.entry.Metric, Threshold: t.manifest.Job.Threshold, Own: p.joiner, Anchors: p.Anchors}
}
