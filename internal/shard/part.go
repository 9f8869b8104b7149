package shard

import (
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/stored"
)

// Part is the units of a shard that a fit or map task reads: all, or a half, or half of that.
type Part struct {
	Index    int // Of the shard.
	Shard    stored.Shard
	From, To int // Among the shard's units.

	units []stored.UnitRange
}

// PartOf follows a path of halves, each 0 or 1, into one of a run's shards.
func PartOf(shards []stored.Shard, index int, path []int) (Part, error) {
	p := Part{Index: index, Shard: shards[index], units: Units(shards[index])}
	p.To = len(p.units)
	for _, half := range path {
		middle := (p.From + p.To) / 2
		switch {
		case p.Parts() < 2 || half < 0 || half > 1:
			return p, receipt.ErrNoPart
		case half == 0:
			p.To = middle
		default:
			p.From = middle
		}
	}
	return p, nil
}

// Parts is how many it can be divided into.
func (p Part) Parts() int { return min(p.To-p.From, 2) }

// Whole reports whether it is all of its shard.
func (p Part) Whole() bool { return p.To-p.From == len(p.units) }

// Share is its share of the work of reading all inputs.
func (p Part) Share() float64 { return p.Shard.Share * float64(p.To-p.From) / float64(len(p.units)) }

// Ranges returns its units, with a range for each file.
func (p Part) Ranges() (ranges []stored.UnitRange) {
	for _, unit := range p.units[p.From:p.To] {
		ranges = appendUnit(ranges, unit)
	}
	return ranges
}

// Start returns where it begins, given where each shard does.
func (p Part) Start(starts []stored.Start) stored.Start {
	start := starts[p.Index]
	for u := range p.From {
		start = pass(start, start.Rows[u], p.units[u+1])
	}
	start.Rows = start.Rows[p.From:p.To]
	return start
}
