package tasks

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/fit"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/sample"
)

const (
	leastFitRows, mostFitRows = 512, 1024

	// Correlations grow with the square of the width. Past this a shard publishes none.
	widestCorrelated = 256
)

func (t *task) shard() (runfile.Shard, error) {
	if err := t.checkIndex(len(t.manifest.Shards)); err != nil {
		return runfile.Shard{}, err
	}
	t.response.Share = t.manifest.Shards[t.Index].Share
	return t.manifest.Shards[t.Index], nil
}

func (t *task) fit(ctx context.Context) error {
	shard, err := t.shard()
	if err != nil {
		return err
	}
	_, err = once(ctx, t, runfile.FitName(t.Index), func() (*runfile.Fit, error) { return t.fitShard(ctx, shard) })
	return err
}

// fitShard passes over bad rows. Map reports them, once it is known which row of its file each is.
func (t *task) fitShard(ctx context.Context, shard runfile.Shard) (*runfile.Fit, error) {
	job, result := t.manifest.Job, &runfile.Fit{Rows: make([]int64, len(shard.Pieces))}
	quota := int(math.Ceil(1.2*shard.Share*float64(sampleSize(job)))) + 2
	newReservoir := func() *sample.Reservoir {
		return sample.NewReservoir(max(quota, leastFitRows), job.Seed<<24+uint64(t.Index), max(shard.Rows, 0))
	}
	// Which length is the right one shows only at the end, so each has a reservoir of its own.
	reservoirs, fresh := map[int]*sample.Reservoir{}, newReservoir()
	table := t.manifest.Tables[shard.Side].ValuesOnly()
	var read int64
	for p, piece := range shard.Pieces {
		start := read
		wants := func(row int64) bool { return fresh.Wants(start + row) }
		err := table.Read(ctx, t.folder.Store, piece, wants, func(b *input.Batch) error {
			if length := b.Length; b.Span > b.Absent && length > 0 {
				if reservoirs[length] == nil {
					reservoirs[length] = newReservoir()
				}
				result.Lengths = addLength(result.Lengths, runfile.LengthCount{Length: length, Rows: int64(b.Span - b.Absent)})
				t.entry.Metric.Prepare(&b.Batch)
				reservoirs[length].Offer(read, &b.Batch)
			}
			read += int64(b.Span)
			return nil
		})
		if err != nil {
			return nil, err
		}
		result.Rows[p] = read - start
		t.advance(1 / float64(len(shard.Pieces)))
	}
	numbers, values := cmp.Or(reservoirs[commonest(result.Lengths).Length], fresh).Sample()
	if len(numbers) == 0 {
		return result, nil
	}
	fitted := values.Slice(0, min(len(numbers), mostFitRows))
	features := t.entry.Metric.Features(fitted)
	result.Normal = new(fit.NewNormal(features, features.RawMatrix().Cols <= widestCorrelated))

	data := t.folder.NewData(ctx, "fit", t.Index, "arrow")
	defer data.Abort()
	quota = min(quota, len(numbers))
	segment, err := data.WriteSegment(runfile.Rows{Numbers: numbers[:quota], Values: values.Slice(0, quota)})
	if err != nil {
		return nil, err
	}
	result.Sample = &segment
	return result, data.Commit()
}

func addLength(counts []runfile.LengthCount, more runfile.LengthCount) []runfile.LengthCount {
	i := slices.IndexFunc(counts, func(c runfile.LengthCount) bool { return c.Length == more.Length })
	if i < 0 {
		return append(counts, more)
	}
	counts[i].Rows += more.Rows
	return counts
}

// commonest prefers the earlier of equals.
func commonest(counts []runfile.LengthCount) (best runfile.LengthCount) {
	for _, count := range counts {
		if count.Rows > best.Rows {
			best = count
		}
	}
	return best
}
