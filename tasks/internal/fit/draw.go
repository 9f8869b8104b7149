package fit

import (
	"context"

	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/sampling"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/features"
	"github.com/spjoin/spjoin/tasks/internal/kept"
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
	if part.Whole() && !r.Blocked() {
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
	table, ranges := r.Tables[part.Shard.Side].Lean(r.Manifest.Survey), part.Ranges()
	unitRows := receipt.Rows
	var read int64
	for _, units := range ranges {
		start := read
		wants := func(row int64) bool { return empty.Wants(start + row) }
		err := table.Read(ctx, r.Folder.Store, units, wants, func(b *input.Batch) error {
			if err := shard.CheckLengths(r, j.Distance, table, units.File, b); err != nil {
				return err
			}
			if b.InputRows > b.Absent && b.Length > 0 {
				if byLength[b.Length] == nil {
					byLength[b.Length] = newReservoir()
				}
				receipt.Lengths = kept.AddLengths(receipt.Lengths, stored.LengthCount{Length: b.Length, Rows: int64(b.InputRows - b.Absent)})
				byLength[b.Length].offer(j, read, b)
			}
			receipt.Slots = countSlots(receipt.Slots, b.Keys)
			unitRows[b.Unit-units.From] += int64(b.InputRows)
			read += int64(b.InputRows)
			return nil
		})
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

// offer takes a batch that begins at the given row.
func (r *reservoir) offer(j *job.Job, first int64, b *input.Batch) {
	r.seen += int64(len(b.Rows) + len(b.Bad))
	j.Distance.Prepare(&b.Batch)
	r.good += int64(len(b.Rows))
	r.Offer(first, &b.Batch, labeller(b))
}

// labeller returns nil if the rows have neither keys nor ids.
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
