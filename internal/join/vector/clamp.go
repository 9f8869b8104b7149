package vector

import "math"

// A grid that holds every point spends most of its codes on a few tails. A narrower one moves the points that lie
// outside it to its edge. That only shortens distances, so no pair is lost, and its finer steps need a smaller margin.

// fewestClampedPairs is the size of a part from which that repays trying grids on a sample.
const fewestClampedPairs = 1 << 22

// clamped returns the grid that leaves the least effective radius: a full one, or one at most twice as fine, up to the finest scale.
func (j *joiner) clamped(f *frame, p part, bounds box, full grid, finest, reach float64) grid {
	const sampled, tries, finer = 256, 4, 1.19
	sample, means := make([][]float32, sampled), make([]float32, j.Axes)
	for i := range sample {
		sample[i] = f.point(p.draw(i))
		for k := range means {
			means[k] += sample[i][k] / sampled
		}
	}
	effective := func(g grid) float64 {
		margin := 2 * math.Sqrt(float64(j.Axes)/12) / float64(g.scale) // Two errors that are uniform within a step.
		return (reach + margin) / g.spread(sample)
	}
	best, least := full, effective(full)
	for try, scale := 0, full.scale*finer; try < tries && float64(scale) <= finest; try, scale = try+1, scale*finer {
		g := grid{lo: make([]float32, j.Axes), scale: scale, top: full.top}
		width := g.top / scale
		for k, mean := range means {
			g.lo[k] = max(min(mean-width/2, bounds.hi[k]-width), bounds.lo[k])
		}
		if radius := effective(g); radius < least {
			best, least = g, radius
		}
	}
	return best
}

// spread returns the mean distance from each of some points to the next, once they are moved into the grid.
func (g grid) spread(points [][]float32) (mean float64) {
	width := g.top / g.scale
	for i, a := range points[1:] {
		squares := 0.0
		for k, lo := range g.lo {
			difference := float64(min(max(a[k]-lo, 0), width) - min(max(points[i][k]-lo, 0), width))
			squares += difference * difference
		}
		mean += math.Sqrt(squares) / float64(len(points)-1)
	}
	return mean
}
