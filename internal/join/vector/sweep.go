package vector

import (
	"context"
	"math"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// sweep compares the rows of one tiling with the tiles of another, or of the same.
//
// A panel of a stays in the cache while the tiles of b are streamed past it. For each tile whose
// bounding box is within the radius of the panel's, the sweep narrows the panel down: to its tiles near
// that box, to their rows near that box, and to the rows near any lane (row of the tile) on the leading
// axes. Last it finds the lanes near each remaining row on all axes, which are the candidates.
type sweep struct {
	*joiner
	a, b     *tiling
	limits   []int32 // For each level.
	gapLimit uint16

	scale float64 // Of the grid.

	// For a refiner, if there is to be one. In a search the reach is that of each row, in the order of its tiling.
	frame          *frame
	reach          float32
	reachA, reachB []atomic.Uint32 // The bits of a float32.
}

func (j *joiner) newSweep(ctx context.Context, pool *par.Pool, f *frame, g grid, p part, reach float64) (sw *sweep, err error) {
	sw = &sweep{joiner: j, scale: float64(g.scale), reach: float32(reach), limits: make([]int32, len(j.levels))}
	if sw.a, err = j.newTiling(ctx, pool, f, g, p.a); err != nil {
		return nil, err
	}
	sw.b = sw.a
	if !p.self {
		if sw.b, err = j.newTiling(ctx, pool, f, g, p.b); err != nil {
			return nil, err
		}
	}
	for level := range j.levels {
		radius := reach*float64(g.scale) + j.miss(sw.a, level) + j.miss(sw.b, level)
		sw.limits[level] = j.limitFor(radius)
		if level == 0 {
			sw.gapLimit = j.Norm.GapLimit(radius)
		}
	}
	return sw, nil
}

// limitFor returns the limit on scores under which the kernels keep all codes within a radius.
func (j *joiner) limitFor(radius float64) int32 {
	switch {
	case j.dots:
		return kernel.DotLimit(radius)
	case j.Fine:
		limit, _ := kernel.TotalLimit(radius, len(j.levels))
		return int32(limit)
	default:
		return int32(j.Norm.ScoreLimit(radius))
	}
}

func (sw *sweep) release() {
	sw.a.release()
	if sw.b != sw.a {
		sw.b.release()
	}
}

func (sw *sweep) scan(tile, level int) kernel.Scan {
	return kernel.Scan{
		Norm: sw.Norm, Axes: sw.levels[level], Limit: uint16(sw.limits[level]),
		Tile:      sw.b.tiles[tile*kernel.Lanes*sw.Axes:],
		TileBias:  sw.b.laneBias[(level*len(sw.b.tileBoxes)+tile)*kernel.Lanes:],
		Queries:   sw.a.queries,
		Stride:    sw.queryStride(),
		QueryBias: sw.a.queryBias[level*len(sw.a.tileBoxes)*kernel.Lanes:],
	}
}

// panelsAtOnce is how many panels of b are compared with one panel of a in a batch of work.
const panelsAtOnce = 8

func (sw *sweep) run(ctx context.Context, w *join.Work, share float64) error {
	type batch struct{ panel, from, to int }
	var batches []batch
	total := 0
	for panel := range sw.a.panelBoxes {
		from := 0
		if sw.a == sw.b {
			from = panel
		}
		total += len(sw.b.panelBoxes) - from
		for ; from < len(sw.b.panelBoxes); from += panelsAtOnce {
			batches = append(batches, batch{panel, from, min(from+panelsAtOnce, len(sw.b.panelBoxes))})
		}
	}
	return w.Pool.For(ctx, len(batches), func(i int) error {
		p := batches[i]
		s, _ := sweepers.Get().(*sweeper)
		defer sweepers.Put(s)
		defer w.Advance(share * float64(p.to-p.from) / float64(total))
		return w.Verify(ctx, func(v *join.Verifier) {
			for _, tile := range s.begin(sw, v, p.panel, p.from, p.to) {
				if v.Stopped() {
					break
				}
				s.propose(int(tile), s.nearRows(p.panel, int(tile)))
			}
			s.sweep, s.verifier = nil, nil
		})
	})
}

// sweeper is one thread's memory for a sweep.
type sweeper struct {
	*sweep
	verifier *join.Verifier
	boxes    kernel.Boxes
	lo, hi   [2 * boxAxes]byte
	panels   [panelsAtOnce]int32
	targets  [panelsAtOnce * kernel.Lanes]int32
	tiles    [kernel.Lanes]int32
	rows     [panelRows]int32
	masks    [panelRows]uint64
	totals   *[fineRun * kernel.Lanes]uint16
	sums     []int32
	refiner  refiner
	cascade  cascade
	own      ownLimits // In a search.
}

// Sums and totals are allocated apart, so that they begin at a cache line and no vector of them straddles two.
var sweepers = sync.Pool{New: func() any {
	return &sweeper{totals: new([fineRun * kernel.Lanes]uint16), sums: make([]int32, dotRun*kernel.Lanes)}
}}

// begin returns the tiles, in a range of panels, that are near a panel of rows.
func (s *sweeper) begin(sw *sweep, v *join.Verifier, panel, from, to int) []int32 {
	s.sweep, s.verifier, s.own.used = sw, v, false
	s.cascade.use(sw.levels, sw.dots)
	s.boxes = kernel.Boxes{Norm: sw.Norm, Axes: boxAxes, Limit: sw.gapLimit, BoxLo: s.lo[:], BoxHi: s.hi[:]}
	for i := range to - from {
		s.panels[i] = int32(from + i)
	}
	s.aim(&sw.a.panelBoxes[panel])
	return s.nearTiles(sw.b, s.panels[:to-from], s.targets[:], len(sw.b.tileBoxes))
}

func (s *sweeper) aim(c *corners) {
	s.Norm.PutCorner(s.lo[:], c.lo[:])
	s.Norm.PutCorner(s.hi[:], c.hi[:])
}

func (s *sweeper) nearTiles(t *tiling, panels, out []int32, end int) []int32 {
	s.boxes.Lo, s.boxes.Hi, s.boxes.Stride = t.boxLo, t.boxHi, kernel.Lanes*s.boxes.Axes
	return before(kernel.Near(&s.boxes, panels, out), end)
}

// before drops the items from end upward from an ascending list.
func before(list []int32, end int) []int32 {
	for len(list) > 0 && int(list[len(list)-1]) >= end {
		list = list[:len(list)-1]
	}
	return list
}

// nearRows returns the rows of a panel that are near a tile's box.
func (s *sweeper) nearRows(panel, tile int) []int32 {
	end := len(s.a.tileBoxes)
	if s.a == s.b {
		end = tile + 1
	}
	s.aim(&s.b.tileBoxes[tile])
	s.panels[0] = int32(panel)
	tiles := s.nearTiles(s.a, s.panels[:1], s.tiles[:], end)
	s.boxes.Lo, s.boxes.Hi, s.boxes.Stride = s.a.tiles, s.a.tiles, kernel.Lanes*s.tileAxes()
	return before(kernel.Near(&s.boxes, tiles, s.rows[:]), len(s.a.rows))
}

// propose passes on the candidate pairs of some rows with a tile's, and counts them. It keeps, in place, the rows
// that came as far as the last level, and leaves the lanes of their candidates in masks.
func (s *sweeper) propose(tile int, rows []int32) (_ []int32, candidates int) {
	if len(rows) == 0 {
		return nil, 0
	}
	s.verifier.Compared(len(rows) * kernel.Lanes)
	rows = s.score(tile, rows)
	first := tile * kernel.Lanes
	lanes := s.b.rows[first:min(first+kernel.Lanes, len(s.b.rows))]
	for i, row := range rows {
		mask := s.masks[i]
		if mask == 0 {
			continue
		}
		mask &= math.MaxUint64 >> (kernel.Lanes - len(lanes))
		if s.a == s.b && int(row) >= first {
			mask &= math.MaxUint64 << (int(row) - first + 1)
		}
		s.masks[i], candidates = mask, candidates+bits.OnesCount64(mask)
		for ; mask != 0; mask &= mask - 1 {
			if lane := bits.TrailingZeros64(mask); s.frame == nil {
				s.verifier.Add(s.a.rows[row], lanes[lane])
			} else {
				s.refine(int(row), first+lane)
			}
		}
	}
	s.refiner.flush(s.verifier, s.frame)
	return rows, candidates
}

// refine passes the refiner a pair, given as places in the tilings.
func (s *sweeper) refine(a, b int) {
	reach := s.reach
	if s.reachA != nil { // The bits of numbers that are not negative rise as the numbers do.
		reach = math.Float32frombits(max(s.reachA[a].Load(), s.reachB[b].Load()))
	}
	s.refiner.add(s.verifier, s.frame, s.a.entries[a].point, s.b.entries[b].point, reach)
}

// score drops rows that are near none of a tile's lanes, and sets the masks of the others.
func (s *sweeper) score(tile int, rows []int32) []int32 {
	if s.dots {
		return s.dotMasks(tile, rows)
	}
	if s.Fine {
		s.fineMasks(tile, &s.own, rows, s.masks[:], s.totals)
	} else {
		rows = s.cascade.run(rows, func(level int, rows []int32) []int32 {
			scan := s.scan(tile, level)
			s.own.apply(&scan)
			s.verifier.Swept(len(rows) * scan.Axes)
			return kernel.Any(&scan, rows)
		})
		scan := s.scan(tile, len(s.levels)-1)
		s.own.apply(&scan)
		kernel.Masks(&scan, rows, s.masks[:])
	}
	s.verifier.Swept(len(rows) * s.Axes)
	return rows
}
