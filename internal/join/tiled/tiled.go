// Package tiled joins by measuring every pair, a tile of rows against a tile at a time so that both stay
// in the cache. It assumes nothing of the metric, and serves any that has no method of its own.
package tiled

import (
	"context"
	"encoding/json"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method, and its own join.Joiner.
type Method struct{}

// Tune implements join.Method. There is nothing to tune.
func (Method) Tune(context.Context, *par.Pool, join.Sample) (json.RawMessage, error) {
	return json.RawMessage("{}"), nil
}

// Open implements join.Method.
func (m Method) Open(json.RawMessage) (join.Joiner, error) { return m, nil }

// Reach implements partition.Coordinates. There are none.
func (Method) Reach(float64) []float64 { return nil }

// Place implements partition.Coordinates.
func (Method) Place(column.Values, partition.Points) {}

// RowBytes implements join.Joiner. It allows for the lists by which equal values are found.
func (Method) RowBytes() int { return 32 }

// MaxRows implements join.Joiner. This many make some billion pairs, which take a few minutes.
func (Method) MaxRows() int64 { return 1 << 16 }

const (
	tileBytes                = 128 << 10 // Two tiles fit any processor's second cache.
	minTileRows, maxTileRows = 4, 256
)

// Join implements join.Joiner.
func (Method) Join(ctx context.Context, w *join.Work) error {
	rows := w.Values.Len()
	size := min(max(tileBytes/max(w.Values.MeanBytes(), 1), minTileRows), maxTileRows)
	offsets := column.Sequence(size)
	self, cross := w.Pairs()
	// partners returns the first row that a left row is paired with.
	partners := func(left int) int {
		if w.Self {
			return left + 1
		}
		return w.Split
	}
	return w.Pool.Ranges(ctx, w.Split, size, func(from, to int) error {
		return w.Verify(ctx, func(v *join.Verifier) {
			for tile := partners(from); tile < rows && !v.Stopped(); tile += size {
				pairs := 0
				for left := from; left < to; left++ {
					first := max(tile, partners(left))
					count := max(min(tile+size, rows)-first, 0)
					v.AddAll(int32(left), int32(first), offsets[:count])
					pairs += count
				}
				v.Compared(pairs)
				w.Advance(float64(pairs) / (self + cross))
			}
		})
	})
}
