package join

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/column"
)

const verifyBatch = 512

// pairs is a batch of row pairs, with their distances.
type pairs struct {
	n           int
	left, right [verifyBatch]int32
	distances   [verifyBatch]float64
}

// Verifier computes the reference distance of candidate pairs, in batches, and emits those within the
// threshold. No pair of different values enters a result any other way.
type Verifier struct {
	work     *Work
	ctx      context.Context // Of the current call of Work.Verify.
	proposed pairs
	expanded pairs // Result pairs of deduplicated values, expanded to all rows with those values.
	counts   Counts
	err      error
}

// Add proposes a pair of rows. It is quickest to propose the pairs of one left row in a run.
func (v *Verifier) Add(left, right int32) {
	p := &v.proposed
	p.left[p.n], p.right[p.n] = left, right
	p.n++
	if p.n == verifyBatch {
		v.Flush()
	}
}

// AddAll proposes the pair (left, first+other) for each of others.
func (v *Verifier) AddAll(left, first int32, others []int32) {
	for p := &v.proposed; len(others) > 0; {
		n := min(len(others), verifyBatch-p.n)
		lefts, rights := p.left[p.n:][:n], p.right[p.n:][:n]
		for i, other := range others[:n] {
			lefts[i], rights[i] = left, first+other
		}
		others, p.n = others[n:], p.n+n
		if p.n == verifyBatch {
			v.Flush()
		}
	}
}

// AddEach proposes the pairs (left[i], right[i]).
func (v *Verifier) AddEach(left, right []int32) {
	for p := &v.proposed; len(left) > 0; {
		n := copy(p.left[p.n:], left)
		copy(p.right[p.n:], right[:n])
		left, right, p.n = left[n:], right[n:], p.n+n
		if p.n == verifyBatch {
			v.Flush()
		}
	}
}

// Compared counts pairs that a filter has looked at.
func (v *Verifier) Compared(pairs int) { v.counts.Compared += int64(pairs) }

// Swept counts the axes on which vectors were compared with a tile.
func (v *Verifier) Swept(axes int) { v.counts.Swept += int64(axes) }

// Stopped reports whether the work has failed or been cancelled, so that a long search can end.
func (v *Verifier) Stopped() bool {
	if v.err == nil && v.ctx.Err() != nil {
		v.err = context.Cause(v.ctx)
	}
	return v.err != nil
}

// Flush measures the pairs proposed so far.
func (v *Verifier) Flush() {
	p, n := &v.proposed, v.proposed.n
	p.n = 0
	if v.Stopped() || n == 0 {
		return
	}
	if v.work.directed {
		v.measureDirected(p.left[:n], p.right[:n])
		return
	}
	v.work.measure(p.left[:n], p.right[:n], p.distances[:n])
	v.counts.Measured += int64(n)
	if v.work.Nearest != nil {
		v.work.offerBoth(p.left[:n], p.right[:n], p.distances[:n])
		return
	}
	kept, threshold := 0, v.work.Threshold
	for i, distance := range p.distances[:n] {
		p.left[kept], p.right[kept], p.distances[kept] = p.left[i], p.right[i], distance
		kept += column.One(distance <= threshold)
	}
	copies := v.work.copies
	if v.work.merged() {
		for i, distance := range p.distances[:kept] {
			v.expand(copies.of(p.left[i]), copies.of(p.right[i]), distance)
		}
		return
	}
	for i, a := range p.left[:kept] {
		b := p.right[i]
		if copies != nil {
			a, b = copies.rows[a], copies.rows[b]
		}
		p.left[i], p.right[i] = min(a, b), max(a, b)
	}
	v.emit(p, kept)
}

func (v *Verifier) within(rows []int32) {
	if v.work.Nearest != nil {
		v.work.offerRows(rows[0], rows[1:], 0)
		return
	}
	if v.work.Many != nil {
		v.err = v.work.Many(rows, nil, 0)
		return
	}
	for i := 0; i < len(rows) && v.err == nil; i++ {
		v.expand(rows[i:i+1], rows[i+1:], 0)
	}
}

func (v *Verifier) expand(left, right []int32, distance float64) {
	if v.work.Many != nil && len(left)*len(right) > 16 {
		if v.err == nil {
			v.err = v.work.Many(left, right, distance)
		}
		return
	}
	p := &v.expanded
	for _, a := range left {
		for _, b := range right {
			p.left[p.n], p.right[p.n], p.distances[p.n] = min(a, b), max(a, b), distance
			p.n++
			if p.n < verifyBatch {
				continue
			}
			v.emit(p, p.n)
			if v.err != nil {
				return
			}
		}
	}
}

func (v *Verifier) emit(p *pairs, n int) {
	p.n = 0
	if where := v.work.Where; where != nil {
		where(p.left[:n], p.right[:n], p.distances[:n])
		kept := 0
		for i, distance := range p.distances[:n] {
			p.left[kept], p.right[kept], p.distances[kept] = p.left[i], p.right[i], distance
			kept += column.One(!math.IsNaN(distance))
		}
		n = kept
	}
	if n > 0 && !v.Stopped() {
		v.err = v.work.Emit(p.left[:n], p.right[:n], p.distances[:n])
	}
}

func (v *Verifier) finish() {
	v.Flush()
	v.emit(&v.expanded, v.expanded.n)
}
