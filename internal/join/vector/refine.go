package vector

import (
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
)

// refiner is one thread's test of candidates on their float32 points. In many dimensions most candidates pass the
// sweep only by the margin for quantization, and a sum in any order takes a third of the time of the reference.
// It tests only while that discards enough.
type refiner struct {
	n               int
	left, right     [refineBatch]int32 // Points.
	reach, squares  [refineBatch]float32
	batches         int
	tested, dropped float32 // Of late.
}

const refineBatch = 256

// refines reports whether a refiner applies. Bytes are measured sooner than their points are fetched.
func (j *joiner) refines(v column.Values) bool {
	return j.Norm == kernel.L2 && j.Axes >= fewestDotAxes && v.Elem != column.Uint8
}

// add takes a pair of points, and the distance beyond which they are not wanted.
func (r *refiner) add(v *join.Verifier, f *frame, left, right int32, reach float32) {
	r.left[r.n], r.right[r.n], r.reach[r.n] = left, right, reach
	if r.n++; r.n == refineBatch {
		r.flush(v, f)
	}
}

func (r *refiner) flush(v *join.Verifier, f *frame) {
	const worthwhile, triedEvery = 0.4, 32 // The share to discard, and the batches after which a test is tried again.
	n := r.n
	if n == 0 {
		return
	}
	r.n, r.batches = 0, r.batches+1
	if r.dropped >= worthwhile*r.tested || r.batches%triedEvery == 0 {
		n = r.narrow(f, n)
	}
	for i := range n {
		v.Add(f.rows[r.left[i]], f.rows[r.right[i]])
	}
}

// narrow keeps those of the first n pairs that may be within reach, and counts them.
func (r *refiner) narrow(f *frame, n int) (kept int) {
	const fading = 0.9
	kernel.SquaredDistances(r.squares[:], f.points, f.stride, r.left[:n], r.right[:n])
	// Twice the textbook bound on the error of the sum, which covers rounding the reach too. A term that
	// underflows is off by less than the smallest normal number. A sum that overflows is taken as the largest.
	relative, absolute := 1+float64(f.stride+8)*0x1p-23, float64(f.stride)*0x1p-126
	for i, squares := range r.squares[:n] {
		reach := float64(r.reach[i])
		r.left[kept], r.right[kept] = r.left[i], r.right[i]
		kept += column.One(float64(min(squares, math.MaxFloat32)) <= reach*reach*relative+absolute)
	}
	r.tested, r.dropped = fading*r.tested+float32(n), fading*r.dropped+float32(n-kept)
	return kept
}
