package kernel

import (
	"encoding/binary"
	"math/bits"

	"github.com/spjoin/spjoin/internal/column"
)

// Probe asks which of the rows from From to To-1, at least one, differ from a query in at most Limit bits, plus their allowance.
type Probe struct{ Query, From, To, Limit int32 }

// Room is what a probe takes of [HitRoom]: its rows, and those that a kernel reads around them.
func (p Probe) Room() int { return int(p.To-p.From) + 2*BitLanes }

// HitRoom is the most room that the probes of one call may take together.
const HitRoom = 1 << 14

// Hits is the rows that some probes have found, each with its query.
type Hits struct {
	Queries, Rows [HitRoom]int32
	marks         [HitRoom / BitLanes]uint64
}

// Find lists the hits of many probes, in order, and counts them. Query i begins at queries[i*stride], and Tiles must have a
// spare tile after the last row. Unlike calls of Within, short probes cost it no branch that depends on their hits.
func (b *Bits) Find(probes []Probe, queries []uint64, stride int, h *Hits) (hits int) {
	if len(probes) > 0 && active != Portable {
		if hits, done := findFast(b, probes, queries, stride, h); done {
			return hits
		}
	}
	marks := column.Cast[byte](h.marks[:])
	for _, p := range probes {
		first, query := p.From/BitLanes, queries[int(p.Query)*stride:]
		tiles := (p.To+BitLanes-1)/BitLanes - first
		b.Within(marks[:tiles], int(first), query, int(p.Limit))
		for at := int32(0); at < tiles; at += 8 {
			hits = h.list(hits, p, (first+at)*BitLanes, binary.LittleEndian.Uint64(marks[at:]))
		}
	}
	return hits
}

// list adds to the first n hits those of a probe among some rows, which have a bit each, and counts all.
func (h *Hits) list(n int, p Probe, first int32, rows uint64) int {
	for rows &= ^uint64(0) << max(p.From-first, 0) & (1<<(p.To-first) - 1); rows != 0; rows &= rows - 1 {
		h.Queries[n], h.Rows[n] = p.Query, first+int32(bits.TrailingZeros64(rows))
		n++
	}
	return n
}
