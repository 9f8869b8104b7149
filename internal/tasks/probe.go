package tasks

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/selectivity"
)

// What one thread takes. Only the ratios matter much.
const (
	secondsPerByte     = 1e-9  // Of a fragment's memory, to load and index it.
	secondsPerPair     = 2e-11 // Within reach, where nothing more is known.
	secondsPerAxis     = 3e-10 // Of a row against a tile.
	secondsPerSketch   = 7e-10 // Compared with another.
	secondsPerMeasure  = 3e-8
	secondsPerMeasured = 1e-10 // For each byte of a value.
	secondsPerResult   = 4e-8
)

const (
	maxProbedSteps = 2000 // More than these even out by their number.
	probeRows      = 1024 // Of each fragment.
	probeSegments  = 4
)

// probe prices steps by joining a few rows of their fragments. Bounding boxes are not enough: a dense cluster,
// where filters discard little and pairs abound, can have the same box as scattered rows.
func (t *task) probe(ctx context.Context, p *plan, fragments []fragment, steps []pricedStep) error {
	if len(steps) > maxProbedSteps || len(steps) < 2 && !t.manifest.Budget.Distributed {
		return nil
	}
	samples := make([]selectivity.Sample, len(fragments))
	err := t.pool.For(ctx, len(fragments), func(i int) (err error) {
		b := fragments[i]
		rows := min(probeRows, b.rows/32+2, fragmentBytes(t.manifest.Budget)/int64(len(fragments))/(b.bytes/b.rows+1)+2)
		samples[i], err = t.sampleFragment(ctx, b, int(rows))
		return err
	})
	if err != nil {
		return err
	}
	return t.pool.For(ctx, len(steps), func(i int) (err error) {
		steps[i].work, err = t.probeStep(ctx, p, steps[i], samples)
		return err
	})
}

// sampleFragment takes about the given number of rows, evenly from a few of a fragment's segments.
func (t *task) sampleFragment(ctx context.Context, b fragment, rows int) (sample selectivity.Sample, err error) {
	var some []segmentRange
	for i := 0; i < len(b.segments); i += len(b.segments)/probeSegments + 1 {
		some = append(some, segmentRange{Segment: b.segments[i], to: b.segments[i].Rows})
	}
	all, carried, err := t.readSegmentRanges(ctx, some)
	if err != nil {
		return sample, err
	}
	var chosen []int32
	for row := 0; row < len(all.Numbers); row += max(len(all.Numbers)/rows, 1) {
		chosen = append(chosen, int32(row))
	}
	sample.Values.AppendRows(all.Values, chosen)
	if len(t.manifest.Job.BlockBy) > 0 {
		sample.Keys.AppendRows(takeKeys(carried), chosen)
	}
	return sample, nil
}

func (t *task) probeStep(ctx context.Context, p *plan, s pricedStep, samples []selectivity.Sample) (float64, error) {
	job, results := t.manifest.Job, new(atomic.Int64)
	work := join.Work{
		Split: samples[s.Left].Values.Len(), Self: s.Self, Metric: t.entry.Metric, Threshold: job.Threshold, Pool: par.New(1), Advance: func(float64) {},
		Emit: func(left, _ []int32, _ []float64) error {
			results.Add(int64(len(left)))
			return nil
		},
	}
	if job.Result != "" || job.TopK > 0 { // These take equal rows in bulk.
		work.Many = func([]int32, []int32, float64) error { return nil }
	}
	for _, fragment := range append([]int{s.Left}, s.Right...) {
		work.Values.Append(samples[fragment].Values)
		if len(job.BlockBy) > 0 {
			work.Keys.Append(samples[fragment].Keys)
		}
	}
	self, cross := work.Pairs()
	if self+cross == 0 {
		return s.work, nil
	}
	valueBytes, times := work.Values.MeanBytes(), s.shape().pairs()/(self+cross)
	work.SampleScale = int(math.Sqrt(times))
	counts, err := work.Run(ctx, p.joiner)
	return price(counts, int(results.Load()), valueBytes) * times, err
}

// price is the seconds of the part of a join that grows with its pairs.
func price(counts join.Counts, results, valueBytes int) float64 {
	measure := secondsPerMeasure + secondsPerMeasured*float64(valueBytes)
	filter := float64(counts.Swept) * secondsPerAxis
	if counts.Swept == 0 {
		filter = float64(counts.Compared) * secondsPerSketch
	}
	return filter + float64(counts.Measured)*measure + float64(results)*secondsPerResult
}
