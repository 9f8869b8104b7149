package kept

import (
	"cmp"
	"slices"

	"github.com/spjoin/spjoin/internal/frequency"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// AddLengths counts more rows by the lengths of their values.
func AddLengths(counts []stored.LengthCount, more ...stored.LengthCount) []stored.LengthCount {
	for _, m := range more {
		if i := slices.IndexFunc(counts, func(c stored.LengthCount) bool { return c.Length == m.Length }); i >= 0 {
			counts[i].Rows += m.Rows
		} else {
			counts = append(counts, m)
		}
	}
	return counts
}

// Operand adds up what some fits have of the job's own values, as 0, or of those of a test, from 1.
func Operand(fits []*stored.Fit, index int) (all stored.TestFit) {
	for _, f := range fits {
		own := f.Operand(index)
		all.Lengths = AddLengths(all.Lengths, own.Lengths...)
		if own.Frequencies != nil {
			all.Frequencies = new(frequency.Add(*cmp.Or(all.Frequencies, new(stored.Frequencies)), *own.Frequencies))
		}
	}
	return all
}

// Commonest returns the length with the most rows, or the earliest of several such.
func Commonest(counts []stored.LengthCount) (best stored.LengthCount) {
	for _, count := range counts {
		if count.Rows > best.Rows {
			best = count
		}
	}
	return best
}

// SlotRows adds up the rows in each slot. It returns nothing if rows are not blocked.
func SlotRows(fits []*stored.Fit) (rows []int64) {
	for _, f := range fits {
		rows = append(rows, make([]int64, max(len(f.Slots)-len(rows), 0))...)
		for slot, count := range f.Slots {
			rows[slot] += count
		}
	}
	return rows
}

// SlotShares is SlotRows as shares of all rows.
func SlotShares(fits []*stored.Fit) (shares []float64) {
	rows := SlotRows(fits)
	total := float64(max(shard.Sum(rows), 1))
	for _, count := range rows {
		shares = append(shares, float64(count)/total)
	}
	return shares
}
