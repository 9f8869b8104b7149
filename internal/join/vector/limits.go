package vector

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
)

// ownLimits is one thread's copy of the rows' bounds, as the kernels take them. A stale one is only too wide.
type ownLimits struct {
	used    bool
	queries []uint16 // For each row of a, but kept up only for the panel at hand.
	lanes   [kernel.Lanes]uint16

	wideQueries []int32 // The same, for kernel.Dots.
	wideLanes   [kernel.Lanes]int32
}

func (o *ownLimits) apply(scan *kernel.Scan) {
	if o.used {
		scan.Limit, scan.QueryLimits, scan.LaneLimits = 0, o.queries, o.lanes[:]
	}
}

// searchSweep is a sweep in which a pair passes if it may be within the bound of either of its rows.
type searchSweep struct {
	*sweep
	work              *join.Work
	perUnit, rounding float64        // Turn a radius between exact projections into one between points.
	misses            float64        // What quantization may add to that, in codes.
	ofA, ofB          []atomic.Int32 // The limit of each row, in the order of its tiling.
}

// search is run for a search, given the scale of the frame and the rounding of its points.
func (sw *sweep) search(ctx context.Context, w *join.Work, scale, rounding, share float64) error {
	last := len(sw.levels) - 1
	ss := &searchSweep{sweep: sw, work: w, perUnit: scale, rounding: rounding, misses: sw.miss(sw.a, last) + sw.miss(sw.b, last)}
	ss.ofA, sw.reachA = ss.limitsOf(sw.a)
	if ss.ofB, sw.reachB = ss.ofA, sw.reachA; sw.b != sw.a {
		ss.ofB, sw.reachB = ss.limitsOf(sw.b)
	}
	batches := sw.nearestFirst()
	return w.Pool.For(ctx, len(batches), func(i int) error {
		s, _ := sweepers.Get().(*sweeper)
		defer sweepers.Put(s)
		defer w.Advance(share / float64(len(batches)))
		return w.Verify(ctx, func(v *join.Verifier) {
			ss.compare(s, v, batches[i])
			s.sweep, s.verifier = nil, nil
		})
	})
}

// panelPair is a panel of a and one of b, with the distance between the centres of their boxes.
type panelPair struct{ a, b, distance int }

// nearestFirst lists the pairs of panels in the order that tightens bounds soonest.
func (sw *sweep) nearestFirst() (pairs []panelPair) {
	for a, own := range sw.a.panelBoxes {
		for b, other := range sw.b.panelBoxes {
			if sw.a == sw.b && b < a {
				continue
			}
			p := panelPair{a: a, b: b}
			for k := range boxAxes {
				d := int(own.lo[k]) + int(own.hi[k]) - int(other.lo[k]) - int(other.hi[k])
				p.distance += d * d
			}
			pairs = append(pairs, p)
		}
	}
	slices.SortStableFunc(pairs, func(p, q panelPair) int { return cmp.Compare(p.distance, q.distance) })
	return pairs
}

func (ss *searchSweep) compare(s *sweeper, v *join.Verifier, p panelPair) {
	// After so many candidates bounds have probably shrunk, so fewer rows are taken before they are read again.
	const manyCandidates, fewestRows = 128, 128
	tiles := s.begin(ss.sweep, v, p.a, p.b, p.b+1)
	if len(tiles) == 0 {
		return
	}
	o, top := &s.own, p.a*panelRows
	o.used, o.queries, o.wideQueries = true, resize(o.queries, len(ss.a.rows)), resize(o.wideQueries, len(ss.a.rows))
	widest, atOnce := load(o.queries[top:], o.wideQueries[top:], ss.ofA[top:], panelRows), fewestRows
	for _, tile := range tiles {
		if v.Stopped() {
			return
		}
		first := int(tile) * kernel.Lanes
		s.boxes.Limit = ss.gapFor(max(widest, load(o.lanes[:], o.wideLanes[:], ss.ofB[first:], kernel.Lanes)))
		for rows := s.nearRows(p.a, int(tile)); len(rows) > 0; {
			n := max(len(rows)-atOnce, 0) // In a tile's own panel the last rows are the nearest.
			hit, candidates := s.propose(int(tile), rows[n:])
			rows, atOnce = rows[:n], min(2*atOnce, panelRows)
			if candidates > manyCandidates {
				atOnce = max(atOnce/4, fewestRows)
			}
			if candidates > 0 {
				v.Flush()
				ss.tighten(s, first, hit)
			}
		}
	}
}

// tighten renews the limits of the rows and lanes that had candidates.
func (ss *searchSweep) tighten(s *sweeper, firstLane int, rows []int32) {
	var lanes uint64
	for i, row := range rows {
		if lanes |= s.masks[i]; s.masks[i] != 0 {
			limit := ss.renew(ss.ofA, ss.reachA, ss.a, int(row))
			s.own.queries[row], s.own.wideQueries[row] = uint16(limit), limit
		}
	}
	for ; lanes != 0; lanes &= lanes - 1 {
		lane := bits.TrailingZeros64(lanes)
		limit := ss.renew(ss.ofB, ss.reachB, ss.b, firstLane+lane)
		s.own.lanes[lane], s.own.wideLanes[lane] = uint16(limit), limit
	}
}

// renew works out the limit and the reach at a place of a tiling from its row's bound. Those of a mere target are 0.
func (ss *searchSweep) renew(limits []atomic.Int32, reaches []atomic.Uint32, t *tiling, at int) int32 {
	if int(t.rows[at]) >= ss.work.Split {
		return 0
	}
	reach := ss.radiusOf(ss.work.Bound(t.rows[at]))*ss.perUnit + ss.rounding
	limit, reachBits := ss.limitFor(reach*ss.scale+ss.misses), math.Float32bits(float32(reach))
	if limit != limits[at].Load() || reachBits != reaches[at].Load() {
		limits[at].Store(limit)
		reaches[at].Store(reachBits)
	}
	return limit
}

func (ss *searchSweep) limitsOf(t *tiling) (limits []atomic.Int32, reaches []atomic.Uint32) {
	limits, reaches = make([]atomic.Int32, len(t.rows)), make([]atomic.Uint32, len(t.rows))
	for at := range limits {
		ss.renew(limits, reaches, t, at)
	}
	return limits, reaches
}

// load copies at most n limits in both widths, and returns the largest.
func load(narrow []uint16, wide []int32, limits []atomic.Int32, n int) (largest int32) {
	clear(narrow[:min(n, len(narrow))])
	clear(wide[:min(n, len(wide))])
	for i := range min(n, len(limits)) {
		wide[i] = limits[i].Load()
		narrow[i], largest = uint16(wide[i]), max(largest, wide[i])
	}
	return largest
}

// gapFor returns the limit for boxes that goes with one for scores.
func (ss *searchSweep) gapFor(limit int32) uint16 {
	switch {
	case ss.Fine:
		return ss.gapLimit
	case ss.Norm == kernel.L2: // A score is half the squared distance.
		return min(ss.gapLimit, ss.Norm.GapLimit(math.Sqrt(2*float64(limit)+2)))
	default:
		return min(ss.gapLimit, uint16(limit))
	}
}
