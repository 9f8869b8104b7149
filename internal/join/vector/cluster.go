package vector

import (
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/kernel"
)

// minClusterPairs is the fewest pairs for which a part is searched for a dense cluster.
const minClusterPairs = 1e6

// distance is that of two points under the filter's norm.
func (j *joiner) distance(a, b []float32) (total float64) {
	for k, x := range a[:j.Axes] {
		switch d := math.Abs(float64(x) - float64(b[k])); j.Norm {
		case kernel.L1:
			total += d
		case kernel.L2:
			total += d * d
		default:
			total = max(total, d)
		}
	}
	if j.Norm == kernel.L2 {
		return math.Sqrt(total)
	}
	return total
}

// densest samples a part's points, and returns the one with the most neighbours within radius, or nil
// unless those are more than about 1/16 of the sample.
func (j *joiner) densest(f *frame, p part, radius float64) []float32 {
	n := min(max(int(math.Sqrt(p.pairs())/2000), 24), 256)
	sample, near := make([][]float32, n), make([]int, n)
	for i := range sample {
		sample[i] = f.point(p.draw(i))
		for k := range i {
			if j.distance(sample[i], sample[k]) <= radius {
				near[i], near[k] = near[i]+1, near[k]+1
			}
		}
	}
	if most := slices.Max(near); most > n/16+1 {
		return sample[slices.Index(near, most)]
	}
	return nil
}

// splitOffCluster splits a part at a sphere around a dense cluster, if the cluster can then be quantized
// much more finely, and otherwise returns nil. Distances within such a cluster are all near the
// threshold, so the quantization error of the whole part's grid would let many false candidates through.
func (j *joiner) splitOffCluster(f *frame, p part, reach float64) []part {
	if j.Axes <= leadingAxes || p.pairs() < minClusterPairs {
		return nil
	}
	centre, radius := j.densest(f, p, 1.5*reach), 2*reach
	if centre == nil {
		return nil
	}
	line := &frame{points: make([]float32, len(f.rows)), stride: 1} // Each point's distance from the centre.
	for _, i := range slices.Concat(p.a, p.b) {
		line.points[i] = float32(j.distance(f.point(i), centre))
	}
	parts := line.divide(p, 0, radius, reach*(1+1e-5)+1e-37)
	if inner := parts[0]; inner.pairs() < p.pairs()/1024 || j.newGrid(f, inner, reach).scale <= 1.5*j.newGrid(f, p, reach).scale {
		return nil
	}
	return parts
}
