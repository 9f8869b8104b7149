package vector

import (
	"slices"

	"github.com/spjoin/spjoin/internal/kernel"
)

// Where many axes are needed, the time goes into dot products. A processor with instructions for those takes the
// sweep through kernel.Dots: it has finer codes, and each level goes on from the sums of the one before.

// fewestDotAxes is the shortest filter that repays testing sums of 32 bits in the place of 16.
const fewestDotAxes = 64

// forProcessor returns the joiner that suits the kernels in use.
func (j *joiner) forProcessor() *joiner {
	if j.Norm != kernel.L2 || j.Axes < fewestDotAxes || !kernel.HasDots() {
		return j
	}
	own := *j
	own.dots, own.Fine, own.levels = true, false, levelsUpTo(j.Axes, 2*kernel.Chunk, 8)
	return &own
}

// dotRun is how many rows go through all levels together, with their sums in the cache.
const dotRun = 384

// dotMasks is score by kernel.Dots.
func (s *sweeper) dotMasks(tile int, rows []int32) []int32 {
	d := kernel.Dots{Tile: s.b.dotTiles[tile*kernel.Lanes*s.Axes:], Queries: s.a.queries, Stride: s.queryStride()}
	if s.own.used {
		d.QueryLimits, d.LaneLimits = s.own.wideQueries, s.own.wideLanes[:]
	}
	narrow := func(level int, rows []int32, masks []uint64) []int32 {
		if len(rows) == 0 {
			return rows
		}
		d.From, d.To, d.Limit = d.To, s.levels[level], s.limits[level]
		d.LaneBias = s.b.wideLaneBias[(level*len(s.b.tileBoxes)+tile)*kernel.Lanes:]
		d.QueryBias = s.a.wideQueryBias[level*len(s.a.tileBoxes)*kernel.Lanes:]
		s.verifier.Swept(len(rows) * (d.To - d.From))
		return d.Narrow(rows, s.sums, masks)
	}
	kept := rows[:0]
	for run := range slices.Chunk(rows, dotRun) {
		d.To = 0
		run = s.cascade.run(run, func(level int, rows []int32) []int32 { return narrow(level, rows, nil) })
		kept = append(kept, narrow(len(s.levels)-1, run, s.masks[len(kept):])...)
	}
	return kept
}
