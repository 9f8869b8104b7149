// Package fit is the stage that reads each shard once: it counts the rows, draws a sample, and fits a model to that.
package fit

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/features"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// drawn is a uniform sample, in random order.
type drawn struct {
	numbers        []int64 // Within the shard, or the part of it.
	values, labels column.Values
}

// Run fits a shard, or a part of one.
func Run(ctx context.Context, r run.Run, j *job.Job, part shard.Part, progress run.Progress) (*stored.Fit, error) {
	receipt, sample, err := draw(ctx, r, j, part, progress)
	if err == nil {
		receipt.Frequencies, err = read.Frequencies(ctx, r, j, 0, part)
	}
	for k := 0; k < len(j.Tests) && err == nil; k++ {
		receipt.Tests[k].Frequencies, err = read.Frequencies(ctx, r, j, 1+k, part)
	}
	if err != nil {
		return nil, err
	}
	return receipt, keep(ctx, r, j, part, sample, receipt)
}

// Merge makes the receipt of a part from those of its two halves, by fitting a sample of their samples.
func Merge(ctx context.Context, r run.Run, j *job.Job, part shard.Part, halves []*stored.Fit) (*stored.Fit, error) {
	receipt := &stored.Fit{Slots: kept.SlotRows(halves)}
	for _, f := range halves {
		receipt.Rows = append(receipt.Rows, f.Rows...)
	}
	own := kept.Operand(halves, 0)
	receipt.Lengths, receipt.Frequencies = own.Lengths, own.Frequencies
	for k := range j.Tests {
		receipt.Tests = append(receipt.Tests, kept.Operand(halves, 1+k))
	}
	k, err := kept.LoadParts(ctx, r, halves, kept.Commonest(receipt.Lengths).Length, part.Shard)
	if err != nil {
		return nil, err
	}
	for _, s := range k.Shards {
		receipt.Usable += s.Rows
	}
	draws, firsts := k.Uniform(), [2]int64{0, shard.Sum(halves[0].Rows)}
	sample := drawn{values: k.Values(draws)}
	for _, d := range draws {
		from := k.Rows[d.Shard]
		sample.numbers = append(sample.numbers, firsts[from.Fit]+from.Numbers[d.Row])
		if labels := from.Labels; labels.Ragged() {
			sample.labels.Append(labels.Slice(d.Row, d.Row+1))
		}
	}
	return receipt, keep(ctx, r, j, part, sample, receipt)
}

// keep adds to a receipt a model of the sample, and those of its rows that later stages need.
func keep(ctx context.Context, r run.Run, j *job.Job, part shard.Part, sample drawn, receipt *stored.Fit) error {
	if len(sample.numbers) == 0 {
		return nil
	}
	width := features.Width(j, sample.values.Width)
	vectors, err := features.Of(ctx, r, j, sample.values.Head(model.Rows(width), r.Budget.TrialBytes()))
	if err != nil {
		return err
	}
	if vectors != nil {
		receipt.Model = kept.StoreModel(model.Best(vectors))
		if !keepsCorrelations(r, part.Index, width) {
			receipt.Model.Normal.Correlation = nil
		}
	}

	data := r.Folder.NewData(ctx, runfolder.FitFolder, part.Index, runfolder.Segments)
	defer data.Abort()
	room := float64(r.Budget.KeptBytes()) * shard.ShareOfInput(part.Shard, r.Manifest.Shards)
	fitting := int(room*float64(len(sample.numbers))/float64(len(sample.values.Bytes())+len(sample.labels.Bytes())+1)) + 1
	receipt.Sample, err = sample.write(data, min(pivotQuota(r, j, part.Shard, sample.values.Width), fitting))
	if err == nil && r.Manifest.Survey {
		receipt.Survey, err = sample.write(data, min(max(surveyQuota(r, part.Shard), receipt.Sample.Rows), fitting))
	}
	if err != nil {
		return err
	}
	return data.Commit()
}

// write stores at most the given number of rows.
func (d drawn) write(data *runfolder.DataWriter, rows int) (*stored.Segment, error) {
	rows = min(rows, len(d.numbers))
	some := runfolder.Rows{Numbers: d.numbers[:rows], Values: d.values.Slice(0, rows)}
	if d.labels.Ragged() {
		some.Carried = append(some.Carried, runfolder.ValueArray(d.labels.Slice(0, rows)))
	}
	segment, err := data.WriteSegment(some)
	return &segment, err
}

// keepsCorrelations spaces out the shards that do, where the sample task could not hold those of all.
func keepsCorrelations(r run.Run, index, width int) bool {
	const entryBytes = 8 // Of the full matrix. Half of it is stored, as JSON and then as float32.
	all := int64(len(r.Manifest.Shards)) * int64(width) * int64(width) * entryBytes
	return int64(index)%(all/r.Budget.ModelBytes()+1) == 0
}

// spareRows covers the rounding of a small quota.
const spareRows = 2

// pivotQuota is how many rows a shard keeps for the sampler. Filters are tuned on real rows whatever the sampler.
func pivotQuota(r run.Run, j *job.Job, s stored.Shard, width int) int {
	pivots := max(features.Pivots(r, j, features.Width(j, width)), job.DefaultSampleSize)
	times := 1.2 // A shard's share of the bytes is only near its share of the rows.
	if j.SamplerName() == job.Distribution {
		times = 20 // It draws up to this many times its share from a shard that fits badly.
	}
	return int(math.Ceil(min(times*s.Share, 2)*float64(pivots))) + spareRows
}

// surveyQuota is how many rows a shard keeps for a forecast.
func surveyQuota(r run.Run, s stored.Shard) int {
	if !r.Manifest.Survey {
		return 0
	}
	return int(math.Ceil(kept.SurveyRows*shard.ShareOfInput(s, r.Manifest.Shards))) + spareRows
}
