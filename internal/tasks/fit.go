package tasks

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sampling"
)

func (t *task) fit(ctx context.Context) error {
	part, err := t.shardPart()
	if err != nil {
		return err
	}
	_, err = inParts(ctx, t, "", part.parts(), func() (*runfolder.Fit, error) {
		result := &runfolder.Fit{Rows: make([]int64, part.to-part.from)}
		drawn, err := t.sampleShard(ctx, part, result)
		if err != nil {
			return nil, err
		}
		return result, t.fitRows(ctx, part.Shard, drawn, result)
	}, func(parts []*runfolder.Fit) (*runfolder.Fit, error) { return t.mergeFits(ctx, part, parts) })
	return err
}

// drawnRows is a uniform sample, in random order. Each label is a key's hash, then an id as text.
type drawnRows struct {
	numbers        []int64 // Within the shard, or the part of it.
	values, labels column.Values
}

const keyHashSize = 8

func (t *task) mergeFits(ctx context.Context, part shardPart, parts []*runfolder.Fit) (*runfolder.Fit, error) {
	result, firsts := new(runfolder.Fit), []int64{0, sum(parts[0].Rows)}
	for _, f := range parts {
		result.Rows, result.Slots = append(result.Rows, f.Rows...), addSlots(result.Slots, f.Slots)
		for _, count := range f.Lengths {
			result.Lengths = addLength(result.Lengths, count)
		}
	}
	k, err := t.loadKept(ctx, parts, commonest(result.Lengths).Length, true)
	if err != nil {
		return nil, err
	}
	var drawn drawnRows
	for _, d := range sampling.Random(k.shards, sampling.Uniform(k.shards)) {
		from := k.rows[d.Shard]
		drawn.numbers = append(drawn.numbers, firsts[from.shard]+from.Numbers[d.Row])
		drawn.values.Append(from.Values.Slice(d.Row, d.Row+1))
		if len(from.Carried) > 0 {
			drawn.labels.Append(stringsOf(from.Carried[0]).Slice(d.Row, d.Row+1))
		}
	}
	for _, shard := range k.shards {
		result.Usable += shard.Rows
	}
	return result, t.fitRows(ctx, part.Shard, drawn, result)
}

// fitRows adds to result a model of the rows, and those of them that later tasks need.
func (t *task) fitRows(ctx context.Context, shard runfolder.Shard, drawn drawnRows, result *runfolder.Fit) error {
	numbers, values := drawn.numbers, drawn.values
	if len(numbers) == 0 {
		return nil
	}
	dims := t.dims(values.Width)
	features, err := t.features(ctx, values.Slice(0, min(len(numbers), model.Rows(dims))))
	if err != nil {
		return err
	}
	if features != nil {
		result.Model = model.Best(features)
		// The sample task holds every shard's model, so where those are many only some have correlations.
		every := int64(len(t.manifest.Shards))*int64(dims)*int64(dims)*32/max(t.manifest.Budget.TaskMemory, 64<<20) + 1
		if int64(t.Index)%every != 0 {
			result.Model.Normal.Correlation = nil
		}
	}
	data := t.folder.NewData(ctx, "fit", t.Index, "arrow")
	defer data.Abort()
	write := func(rows int) (*runfolder.Segment, error) {
		bytes := float64(min(max(t.manifest.Budget.TaskMemory/8, 4<<20), 64<<20)) * t.sideShare(shard)
		rows = min(rows, len(numbers), int(bytes*float64(len(numbers))/float64(len(values.Bytes())+1))+1)
		kept := runfolder.Rows{Numbers: numbers[:rows], Values: values.Slice(0, rows)}
		if drawn.labels.Ragged() {
			kept.Carried = append(kept.Carried, array.MakeFromData(runfolder.ValueData(drawn.labels.Slice(0, rows))))
		}
		segment, err := data.WriteSegment(kept)
		return &segment, err
	}
	if result.Sample, err = write(t.pivotQuota(shard, values.Width)); err == nil && t.manifest.Survey {
		result.Survey, err = write(max(t.surveyQuota(shard), result.Sample.Rows))
	}
	if err != nil {
		return err
	}
	return data.Commit()
}

// sideShare is a shard's share of its own input.
func (t *task) sideShare(shard runfolder.Shard) float64 {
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
func (t *task) pivotQuota(shard runfolder.Shard, width int) int {
	size, times := max(sampleSize(t.manifest, t.dims(width)), defaultSampleSize), 1.2
	if t.manifest.Job.Sampler == "distribution" {
		times = 20
	}
	return int(math.Ceil(min(times*shard.Share, 2)*float64(size))) + 2
}

func (t *task) surveyQuota(shard runfolder.Shard) int {
	if !t.manifest.Survey {
		return 0
	}
	return int(math.Ceil(surveyRows*t.sideShare(shard))) + 2
}

// reservoir also counts how many of the rows it was shown could be compared.
type reservoir struct {
	*sampling.Reservoir
	seen, good int64
}

// sampleShard counts the rows into result, and draws from those of the commonest length. It passes
// over bad rows: map reports them, once it is known which row of its file each is.
func (t *task) sampleShard(ctx context.Context, part shardPart, result *runfolder.Fit) (drawn drawnRows, err error) {
	// A reader asks which rows are wanted before it knows their width, so allow for any.
	const anyWidth = 1 << 12
	size := max(t.pivotQuota(part.Shard, anyWidth), t.surveyQuota(part.Shard), model.Rows(t.dims(anyWidth)))
	var expected int64
	if len(t.Part) == 0 && t.manifest.Tables[part.Side].KeyColumns == 0 {
		expected = max(part.Rows, 0)
	}
	newReservoir := func() *reservoir {
		return &reservoir{Reservoir: sampling.NewReservoir(size, t.manifest.Job.Seed<<24+uint64(t.Index)+uint64(part.from)<<44, expected)}
	}
	// Which length is the right one shows only at the end, so each has a reservoir of its own.
	reservoirs, fresh := map[int]*reservoir{}, newReservoir()
	table, pieces, unitRows := t.manifest.Tables[part.Side].Lean(t.manifest.Survey), part.pieces(), result.Rows
	var read int64
	for _, piece := range pieces {
		start := read
		err := table.Read(ctx, t.folder.Store, piece, func(row int64) bool { return fresh.Wants(start + row) }, func(b *input.Batch) error {
			if b.InputRows > b.Absent && b.Length > 0 {
				r := reservoirs[b.Length]
				if r == nil {
					r = newReservoir()
					reservoirs[b.Length] = r
				}
				result.Lengths = addLength(result.Lengths, runfolder.LengthCount{Length: b.Length, Rows: int64(b.InputRows - b.Absent)})
				r.seen += int64(len(b.Rows) + len(b.Bad))
				t.entry.Metric.Prepare(&b.Batch)
				r.good += int64(len(b.Rows))
				r.Offer(read, &b.Batch, labeller(b))
			}
			result.Slots = countSlots(result.Slots, b.Keys)
			read, unitRows[b.Unit-piece.From] = read+int64(b.InputRows), unitRows[b.Unit-piece.From]+int64(b.InputRows)
			return nil
		})
		if err != nil {
			return drawn, err
		}
		unitRows = unitRows[piece.To-piece.From:]
		t.advance(1 / float64(len(pieces)))
	}
	if r := reservoirs[commonest(result.Lengths).Length]; r != nil {
		result.Usable = commonest(result.Lengths).Rows * r.good / max(r.seen, 1)
		drawn.numbers, drawn.values, drawn.labels = r.Sample()
	}
	return drawn, nil
}

func labeller(b *input.Batch) func(row int) string {
	id := func(int) string { return "" }
	if len(b.Carried) > 0 {
		id = arrays.Text(b.Carried[0])
	} else if !b.Keys.Ragged() {
		return nil
	}
	return func(row int) string {
		var hash uint64
		if b.Keys.Ragged() {
			hash = xxhash.Sum64(b.Keys.Row(row))
		}
		return string(binary.LittleEndian.AppendUint64(nil, hash)) + id(row)
	}
}

func addLength(counts []runfolder.LengthCount, more runfolder.LengthCount) []runfolder.LengthCount {
	i := slices.IndexFunc(counts, func(c runfolder.LengthCount) bool { return c.Length == more.Length })
	if i < 0 {
		return append(counts, more)
	}
	counts[i].Rows += more.Rows
	return counts
}

// commonest prefers the earlier of equals.
func commonest(counts []runfolder.LengthCount) (best runfolder.LengthCount) {
	for _, count := range counts {
		if count.Rows > best.Rows {
			best = count
		}
	}
	return best
}
