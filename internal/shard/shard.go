// Package shard cuts a run's inputs into shards, numbers their rows, and reads rows by their numbers.
package shard

import (
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/stored"
)

// minUnitBytes is what opening a unit is worth, however few its rows.
const minUnitBytes = 16 << 10

// maxChainReaders is how many tasks may share chained units. Each decompresses all that comes before its own,
// so more would hardly be quicker.
const maxChainReaders = 8

// Cut groups units, given for each input and each of its files, into shards of about equal size. It also
// returns the bytes of all.
func Cut(inputs [][][]datafile.Unit, b budget.Budget) (shards []stored.Shard, total int64) {
	for _, file := range slices.Concat(inputs...) {
		for _, unit := range file {
			total += max(unit.Bytes, minUnitBytes)
		}
	}
	target := b.ShardBytes(total)
	chainTarget := max(target, total/int64(min(b.Workers, maxChainReaders)))
	for side, files := range inputs {
		filled := target
		for file, units := range files {
			for i, unit := range units {
				size := max(unit.Bytes, minUnitBytes)
				if unit.Chained && filled >= chainTarget || !unit.Chained && filled+size > target {
					shards = append(shards, stored.Shard{Side: side})
					filled = 0
				}
				filled += size
				extend(&shards[len(shards)-1], stored.UnitRange{File: file, From: i, To: i + 1}, unit.Rows, float64(size)/float64(total))
			}
		}
	}
	return shards, total
}

func extend(s *stored.Shard, unit stored.UnitRange, rows int64, share float64) {
	s.Units = appendUnit(s.Units, unit)
	s.Share += share
	if rows < 0 || s.Rows < 0 {
		s.Rows = -1
	} else {
		s.Rows += rows
	}
}

// appendUnit adds a unit to the last range, if it follows that in its file.
func appendUnit(ranges []stored.UnitRange, unit stored.UnitRange) []stored.UnitRange {
	if last := len(ranges) - 1; last >= 0 && ranges[last].File == unit.File && ranges[last].To == unit.From {
		ranges[last].To = unit.To
		return ranges
	}
	return append(ranges, unit)
}

// Units returns a range for each unit of a shard.
func Units(s stored.Shard) (units []stored.UnitRange) {
	for _, r := range s.Units {
		for unit := r.From; unit < r.To; unit++ {
			units = append(units, stored.UnitRange{File: r.File, From: unit, To: unit + 1})
		}
	}
	return units
}

// ShareOfInput is a shard's share of the work of reading its own input.
func ShareOfInput(s stored.Shard, all []stored.Shard) float64 {
	total := 0.0
	for _, other := range all {
		if other.Side == s.Side {
			total += other.Share
		}
	}
	return s.Share / total
}
