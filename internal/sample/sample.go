// Package sample chooses the pivots that stand in for all rows while a join is planned.
package sample

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Reservoir keeps a uniform sample of a stream of rows: those with the smallest random keys. A key
// depends only on the seed and the row's number, so a reader can ask before it decodes a row.
type Reservoir struct {
	size   int
	seed   uint64
	limit  uint64
	rows   []int64
	values column.Values
}

// A reservoir of very large rows keeps fewer than it was asked to.
const mostBytes, leastRows = 8 << 20, 16

// NewReservoir returns a reservoir for size rows. If the number of rows to come is known, not 0, it
// wants few more than it will keep.
func NewReservoir(size int, seed uint64, rows int64) *Reservoir {
	r := &Reservoir{size: size, seed: mix(seed), limit: math.MaxUint64}
	if enough := int64(size + size/4 + 32); rows > enough {
		r.limit = math.MaxUint64 / uint64(rows) * uint64(enough)
	}
	return r
}

// mix is the SplitMix64 finaliser.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (r *Reservoir) key(row int64) uint64 { return mix(r.seed + uint64(row)) }

// Wants reports whether a row may end up in the sample.
func (r *Reservoir) Wants(row int64) bool { return r.key(row) <= r.limit }

// Offer considers the values of a batch whose span begins at the given row.
func (r *Reservoir) Offer(first int64, b *column.Batch) {
	for i, row := range b.Rows {
		if r.Wants(first + int64(row)) {
			r.rows = append(r.rows, first+int64(row))
			r.values.Append(b.Values.Slice(i, i+1))
		}
		if len(r.rows) >= 2*r.size+32 || len(r.values.Data) > 2*mostBytes && len(r.rows) > 2*leastRows {
			r.trim()
		}
	}
}

func (r *Reservoir) trim() {
	order := column.Sequence(len(r.rows))
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(r.key(r.rows[a]), r.key(r.rows[b])) })
	if len(r.values.Data) > mostBytes {
		r.size = min(r.size, max(len(order)*mostBytes/len(r.values.Data), leastRows))
	}
	if len(order) >= r.size {
		order, r.limit = order[:r.size], r.key(r.rows[order[r.size-1]])
	}
	var kept column.Values
	kept.AppendRows(r.values, order)
	r.rows, r.values = column.Gather(r.rows, order), kept
}

// Sample returns the rows kept, in random order, so that any prefix is a uniform sample too.
func (r *Reservoir) Sample() (rows []int64, values column.Values) {
	r.trim()
	return r.rows, r.values
}

// Shard is what the sampler knows of one shard.
type Shard struct {
	Rows      int64
	Reservoir column.Values // In random order.
}

// Random draws about size pivots, from each shard in proportion to its rows. It interleaves the
// shards, so that any prefix keeps those proportions.
func Random(shards []Shard, size int) column.Values {
	type draw struct {
		shard, row int
		turn       float64
	}
	var draws []draw
	for s, shard := range shards {
		phase := float64(mix(uint64(s))>>11) / (1 << 53)
		for row := range shard.Reservoir.Len() {
			draws = append(draws, draw{s, row, (float64(row) + phase) / float64(shard.Rows)})
		}
	}
	slices.SortStableFunc(draws, func(a, b draw) int { return cmp.Compare(a.turn, b.turn) })
	var pivots column.Values
	for _, d := range draws[:min(size, len(draws))] {
		pivots.Append(shards[d.shard].Reservoir.Slice(d.row, d.row+1))
	}
	return pivots
}
