package sets

import (
	"context"
	"math/bits"

	"github.com/spjoin/spjoin/internal/column"
)

// At a wide threshold many sets are nearly close enough, and pass a short sketch because some of their
// tokens cancel in it. A sketch that fills a cache line rules most of those out before their tokens are fetched.

// isWide reports whether that pays, which it does from a Jaccard distance of 0.55. Other sketches are then doubled too.
func (j *joiner) isWide() bool { return j.unshared > 0.38 }

// wide is such a sketch, and the set's allowance.
type wide struct {
	words     [7]uint64
	allowance int
}

// excess is the bits in which two sketches differ, less the other's allowance.
func (w *wide) excess(other *wide) int {
	a, b := &w.words, &other.words
	return bits.OnesCount64(a[0]^b[0]) + bits.OnesCount64(a[1]^b[1]) + bits.OnesCount64(a[2]^b[2]) + bits.OnesCount64(a[3]^b[3]) +
		bits.OnesCount64(a[4]^b[4]) + bits.OnesCount64(a[5]^b[5]) + bits.OnesCount64(a[6]^b[6]) - other.allowance
}

func (s *search) sketchWide(ctx context.Context, d *side) error {
	d.wide = column.Make[wide](int(d.smaller(s.minLarge)))
	return s.work.Pool.Ranges(ctx, len(d.wide), 2048, func(from, to int) error {
		for rank := from; rank < to; rank++ {
			set, w := s.set(d.first+int32(rank)), &d.wide[rank]
			w.allowance = int(s.allowance(len(set)))
			for _, token := range set {
				w.words[token>>6%uint32(len(w.words))] ^= 1 << (token & 63)
			}
		}
		return nil
	})
}
