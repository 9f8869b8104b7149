package tasks

import (
	"context"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/fit"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/formats/output"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/sample"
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
	result := &runfile.Fit{Rows: make([]int64, len(shard.Pieces))}
	kept, err := t.sampleShard(ctx, shard, result)
	if err != nil || kept == nil {
		return result, err
	}
	numbers, values, labels := kept.Sample()
	if result.Usable = commonest(result.Lengths).Rows * kept.good / max(kept.seen, 1); len(numbers) == 0 {
		return result, nil
	}
	features, err := t.features(ctx, values.Slice(0, min(len(numbers), fit.Rows(t.dims(values.Width)))))
	if err != nil {
		return nil, err
	}
	if features != nil {
		result.Model = fit.Best(features)
	}

	data := t.folder.NewData(ctx, "fit", t.Index, "arrow")
	defer data.Abort()
	write := func(rows int, bytes float64, carried ...arrow.Array) (*runfile.Segment, error) {
		rows = min(rows, len(numbers), int(bytes*float64(len(numbers))/float64(len(values.Bytes())+1))+1)
		for k, a := range carried {
			carried[k] = array.NewSlice(a, 0, int64(rows))
		}
		segment, err := data.WriteSegment(runfile.Rows{Numbers: numbers[:rows], Values: values.Slice(0, rows), Carried: carried})
		return &segment, err
	}
	if result.Sample, err = write(t.pivotQuota(shard, values.Width), 64<<20*t.sideShare(shard)); err == nil && t.manifest.Survey {
		var ids []arrow.Array
		if labels.Ragged() {
			ids = append(ids, array.MakeFromData(runfile.ValueData(labels)))
		}
		result.Survey, err = write(t.surveyQuota(shard), 64<<20*t.sideShare(shard), ids...)
	}
	if err != nil {
		return nil, err
	}
	return result, data.Commit()
}

// sideShare is a shard's share of its own input.
func (t *task) sideShare(shard runfile.Shard) float64 {
	total := 0.0
	for _, other := range t.manifest.Shards {
		if other.Side == shard.Side {
			total += other.Share
		}
	}
	return shard.Share / total
}

// pivotQuota is how many rows a shard keeps for the sampler. Filters are tuned on real rows whatever
// the sampler, and the distribution sampler may ask one shard for many times its share.
func (t *task) pivotQuota(shard runfile.Shard, width int) int {
	size, times := max(sampleSize(t.manifest, t.dims(width)), defaultSampleSize), 1.2
	if t.manifest.Job.Sampler == "distribution" {
		times = 20
	}
	return int(math.Ceil(min(times*shard.Share, 2)*float64(size))) + 2
}

func (t *task) surveyQuota(shard runfile.Shard) int {
	if !t.manifest.Survey {
		return 0
	}
	return int(math.Ceil(surveyRows*t.sideShare(shard))) + 2
}

// reservoir also counts how many of the rows it was shown could be compared.
type reservoir struct {
	*sample.Reservoir
	seen, good int64
}

// sampleShard counts a shard's rows into result, and returns the reservoir of their commonest length.
func (t *task) sampleShard(ctx context.Context, shard runfile.Shard, result *runfile.Fit) (*reservoir, error) {
	// A reader asks which rows are wanted before it knows their width, so allow for any.
	const anyWidth = 1 << 12
	size := max(t.pivotQuota(shard, anyWidth), t.surveyQuota(shard), fit.Rows(t.dims(anyWidth)))
	newReservoir := func() *reservoir {
		return &reservoir{Reservoir: sample.NewReservoir(size, t.manifest.Job.Seed<<24+uint64(t.Index), max(shard.Rows, 0))}
	}
	// Which length is the right one shows only at the end, so each has a reservoir of its own.
	reservoirs, fresh := map[int]*reservoir{}, newReservoir()
	table := &t.manifest.Tables[shard.Side]
	if !t.manifest.Survey {
		table = table.ValuesOnly()
	}
	var read int64
	for p, piece := range shard.Pieces {
		start := read
		err := table.Read(ctx, t.folder.Store, piece, func(row int64) bool { return fresh.Wants(start + row) }, func(b *input.Batch) error {
			if b.Span > b.Absent && b.Length > 0 {
				r := reservoirs[b.Length]
				if r == nil {
					r = newReservoir()
					reservoirs[b.Length] = r
				}
				result.Lengths = addLength(result.Lengths, runfile.LengthCount{Length: b.Length, Rows: int64(b.Span - b.Absent)})
				r.seen += int64(len(b.Rows) + len(b.Bad))
				t.entry.Metric.Prepare(&b.Batch)
				r.good += int64(len(b.Rows))
				var label func(int) string
				if len(b.Carried) > 0 {
					label = output.Text(b.Carried[0])
				}
				r.Offer(read, &b.Batch, label)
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
	return reservoirs[commonest(result.Lengths).Length], nil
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
