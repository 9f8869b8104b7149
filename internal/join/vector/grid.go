package vector

import (
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/kernel"
)

// grid is a uniform scalar quantizer: a point's code on each axis is round((x − lo) × scale), kept from 0 to top.
type grid struct {
	lo         []float32
	scale, top float32
}

// newGrid returns the finest grid that holds a part, or one from clamp.go.
func (j *joiner) newGrid(f *frame, p part, reach float64) grid {
	bounds := f.enclose(j.Axes, p.a, p.b)
	_, extent := bounds.widest()
	top := float64(j.Norm.MaxCode())
	if j.dots {
		top = math.MaxUint8
	}
	finest := 1e30
	if j.Norm == kernel.L2 && !j.dots {
		// A score, half the squared distance, overflows 16 bits at a distance of 362, and far rows may then
		// pass. Limit the scale so that the root mean square distance of sampled pairs stays well below that.
		const probes, typical = 16, 290
		squares := make([]float64, len(j.levels)) // Of each span, or all in the first.
		for i := range probes {
			a, b := f.point(p.a[i*len(p.a)/probes]), f.point(p.a[(i+probes/2)%probes*len(p.a)/probes])
			for k := range j.Axes {
				span := 0
				if j.Fine {
					span = k / spanAxes
				}
				squares[span] += float64(a[k]-b[k]) * float64(a[k]-b[k])
			}
		}
		finest = min(finest, typical/math.Sqrt(slices.Max(squares)/probes))
	}
	full := grid{lo: bounds.lo, scale: float32(min(top/extent, finest)), top: float32(top)}
	if j.Norm == kernel.L2 && p.pairs() >= fewestClampedPairs {
		return j.clamped(f, p, bounds, full, finest, reach)
	}
	return full
}
