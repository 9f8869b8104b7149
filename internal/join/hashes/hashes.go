// Package hashes joins bit strings under the Hamming distance.
//
// Rows are bucketed by their bits under each of several masks, chosen so that every close pair shares a
// bucket under at least one (covering LSH). The rows of a bucket are compared by popcount. A pair is
// proposed only under the first mask on which it agrees.
package hashes

import (
	"context"
	"encoding/json"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of metric.Hamming.
type Method struct{ Threshold float64 }

// Tune implements join.Method. Masks are chosen in each task, for its own rows.
func (Method) Tune(_ context.Context, _ *par.Pool, s join.Sample) (json.RawMessage, error) {
	return json.Marshal(join.Footprint{Bytes: 48 + 3*s.Pivots.Width})
}

// Open implements join.Method.
func (m Method) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &joiner{Method: m, plan: choosePlan}
	return j, j.Load(tuning)
}

type joiner struct {
	Method
	join.Footprint
	plan func(h hashes, radius int, pairs float64) plan
}

// Reach implements partition.Coordinates. The number of bits set differs by at most the distance.
func (j *joiner) Reach(threshold float64) []float64 { return []float64{threshold} }

// Place implements partition.Coordinates.
func (j *joiner) Place(v column.Values, points partition.Points) {
	h, zero := hashesOf(v), make([]uint64, v.Width/8)
	for i := range h.len() {
		ones := float64(sketch.Differing(h.row(int32(i)), zero))
		points.Set(i, 0, ones, ones)
	}
}

type hashes struct {
	data  []uint64
	words int
}

func hashesOf(v column.Values) hashes { return hashes{column.Cast[uint64](v.Data), v.Width / 8} }

func (h hashes) len() int { return len(h.data) / h.words }

func (h hashes) row(i int32) []uint64 { return h.data[int(i)*h.words:][:h.words] }

// search is one call of Join.
type search struct {
	hashes
	plan
	differs *differs
	radius  int
	work    *join.Work
}

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	s := &search{hashes: hashesOf(w.Values), radius: int(min(j.Threshold, float64(8*w.Values.Width))), work: w}
	self, cross := w.Pairs()
	s.plan = j.plan(s.hashes, s.radius, (self+cross)*float64(w.Full(1)))
	s.differs = newDiffers(s.masks)
	spare := make(chan *buckets, w.Pool.Size())
	return w.Pool.For(ctx, len(s.masks), func(m int) error {
		var b *buckets
		select {
		case b = <-spare:
		default:
			b = s.newBuckets()
		}
		defer func() { spare <- b }()
		b.fill(m)
		return w.Pool.Ranges(ctx, s.len(), 1024, func(from, to int) error {
			defer w.Advance(b.share(from, to) / float64(len(s.masks)))
			finder, _ := finders.Get().(*sketch.Finder)
			defer finders.Put(finder)
			return w.Verify(ctx, func(v *join.Verifier) { b.compare(v, finder, int32(from), int32(to)) })
		})
	})
}

var finders = sync.Pool{New: func() any { return new(sketch.Finder) }}
