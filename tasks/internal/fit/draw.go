package fit

import (
	"context"
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
	"github.com/spjoin/spjoin/tasks/internal/features"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// reservoir also counts how many of the rows it was shown could be compared.
type reservoir struct {
	*sampling.Reservoir
	seen, good int64
}

// reservoirMaker returns a way to make reservoirs that all choose the same rows.
func reservoirMaker(r run.Run, j *job.Job, part shard.Part) func() *reservoir {
	// A reader asks which rows are wanted before it knows their width, so allow for any.
	const anyWidth = 1 << 12
	size := max(pivotQuota(r, j, part.Shard, anyWidth), surveyQuota(r, part.Shard), model.Rows(features.Width(j, anyWidth)))
	var expected int64 // Rows, or 0 if that is not known.
	if part.Whole() && !glances(r, part) && !r.Blocked() && r.Where == nil {
		expected = max(part.Shard.Rows, 0)
	}
	seed := j.Seed<<24 + uint64(part.Index) + uint64(part.From)<<44 // Each shard and part has its own.
	return func() *reservoir { return &reservoir{Reservoir: sampling.NewReservoir(size, seed, expected)} }
}

// draw counts a part's rows, and samples those of the commonest length. It passes over bad rows: map reports
// them, once it is known which row of its file each is.
func draw(ctx context.Context, r run.Run, j *job.Job, part shard.Part, progress run.Progress) (*stored.Fit, drawn, error) {
	receipt := &stored.Fit{Rows: make([]int64, part.To-part.From)}
	// Which length is the right one shows only at the end, so each has a reservoir of its own.
	newReservoir, byLength := reservoirMaker(r, j, part), map[int]*reservoir{}
	empty := newReservoir()
	receipt.Tests = make([]stored.TestFit, len(j.Tests))
	source := read.Source{Run: r, Job: j, Side: part.Shard.Side, Table: r.Tables[part.Shard.Side].Lean(r.Manifest.Survey)}
	source.Shelves = !r.Manifest.Survey && !r.Streams(part.Shard.Side)
	source.SeeLength = func(test int, count stored.LengthCount) {
		receipt.Tests[test].Lengths = kept.AddLengths(receipt.Tests[test].Lengths, count)
	}
	ranges := part.Ranges()
	unitRows, glance := receipt.Rows, glances(r, part)
	var done int64
	for _, units := range ranges {
		start := done
		wants := func(row int64) bool { return empty.Wants(start + row) }
		err := source.Read(ctx, units, wants, func(b *read.Batch) error {
			if b.InputRows > b.Absent && b.Length > 0 {
				if byLength[b.Length] == nil {
					byLength[b.Length] = newReservoir()
				}
				receipt.Lengths = kept.AddLengths(receipt.Lengths, stored.LengthCount{Length: b.Length, Rows: int64(b.InputRows - b.Absent)})
				byLength[b.Length].offer(j, done, b)
			}
			receipt.Slots = countSlots(receipt.Slots, b.Keys)
			unitRows[b.Unit-units.From] += int64(b.InputRows)
			if done += int64(b.InputRows); glance && done >= glanceRows && len(byLength) > 0 {
				return errSeenEnough
			}
			return nil
		})
		if errors.Is(err, errSeenEnough) {
			scaleUp(receipt, part.Shard.UnitRows[part.From:part.To], done)
			progress(1 / float64(len(ranges)))
			break
		}
		if err != nil {
			return nil, drawn{}, err
		}
		unitRows = unitRows[units.To-units.From:]
		progress(1 / float64(len(ranges)))
	}
	var sample drawn
	commonest := kept.Commonest(receipt.Lengths)
	if own := byLength[commonest.Length]; own != nil {
		receipt.Usable = commonest.Rows * own.good / max(own.seen, 1)
		sample.numbers, sample.values, sample.labels = own.Sample()
	}
	return receipt, sample, nil
}

// glanceRows is how many are read of a shard that is streamed later.
const glanceRows = 256

var errSeenEnough = errors.New("enough rows were read")

// glances reports whether only a part's first rows are read. A forecast needs a uniform sample.
func glances(r run.Run, part shard.Part) bool {
	return part.Shard.UnitRows != nil && !r.Manifest.Survey
}

// scaleUp has the counts of a part's first rows stand for all.
func scaleUp(receipt *stored.Fit, unitRows []int64, seen int64) {
	receipt.Rows = unitRows
	for i, count := range receipt.Lengths {
		receipt.Lengths[i].Rows = int64(float64(count.Rows) * float64(shard.Sum(unitRows)) / float64(seen))
	}
}

// offer takes a batch that begins at the given row.
func (r *reservoir) offer(j *job.Job, first int64, b *read.Batch) {
	r.seen += int64(len(b.Rows) + len(b.Bad))
	j.Distance.Prepare(&b.Batch.Batch)
	r.good += int64(len(b.Rows))
	r.Offer(first, &b.Batch.Batch, labeller(b))
}

// labeller returns nil if the rows have neither keys, cells nor ids.
func labeller(b *read.Batch) func(row int) string {
	id := func(int) string { return "" }
	if len(b.Carried) > 0 {
		id = arrays.Text(b.Carried[0])
	} else if !b.Keys.Ragged() && !b.Cells.Ragged() {
		return nil
	}
	return func(row int) string {
		var hash uint64
		if b.Keys.Ragged() {
			hash = xxhash.Sum64(b.Keys.Row(row))
		}
		if b.Cells.Ragged() {
			return kept.Label(hash, string(text.AppendToken(nil, b.Cells.Row(row)))+id(row))
		}
		return kept.Label(hash, id(row))
	}
}

func countSlots(counts []int64, keys column.Values) []int64 {
	if counts == nil && keys.Ragged() {
		counts = make([]int64, plan.Slots)
	}
	for row := range keys.Len() {
		if key := keys.Row(row); len(key) > 0 {
			counts[plan.SlotOf(key)]++
		}
	}
	return counts
}
