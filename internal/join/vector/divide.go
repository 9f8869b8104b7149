package vector

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
)

const (
	fewPairs    = 64     // A part with at most this many pairs is verified by brute force.
	somePairs   = 40_000 // A part with at most this many is swept without further splitting.
	maxReframes = 3
	leadingAxes = 16 // Those that parts are divided on, and the fewest that a filter keeps.
)

// widestPart is the extent on an axis, in search radii, above which a part is split. One-byte codes are too
// coarse for a wider part, and few of its rows lie near a cut. Fewer axes accumulate less quantization error.
func widestPart(axes int) float64 { return max(14, 56/math.Sqrt(float64(axes))) }

// part is the pairs within a set of points, or between two sets. It owns its slices.
type part struct {
	a, b  []int32
	self  bool
	whole bool // Whether it has been found better swept than divided.
}

func (p part) pairs() float64 {
	if p.self {
		return float64(len(p.a)) * float64(len(p.a)-1) / 2
	}
	return float64(len(p.a)) * float64(len(p.b))
}

// draw returns the ith point of a sample. It follows a golden-ratio sequence, which no periodic order of the rows misleads.
func (p part) draw(i int) int32 {
	at := int(math.Mod(float64(i)*math.Phi, 1) * float64(len(p.a)+len(p.b)))
	if at < len(p.a) {
		return p.a[at]
	}
	return p.b[at-len(p.a)]
}

// search is one call of Join.
type search struct {
	*joiner
	work   *join.Work
	values column.Values
}

// reach bounds the distance between two of a part's points whose rows are within the threshold. It is
// the filter's radius plus the float32 error of both projections.
func (j *joiner) reach(f *frame, p part) float64 { return j.radius*f.scale + j.rounding(f, p) }

func (j *joiner) rounding(f *frame, p part) float64 {
	var longest float32
	for _, set := range [2][]int32{p.a, p.b} {
		for _, i := range set {
			if f.lengths[i] > longest {
				longest = f.lengths[i]
			}
		}
	}
	return 2 * (j.drift*float64(longest) + j.floor)
}

// each joins parts, which together are the given share of the work.
func (s *search) each(ctx context.Context, f *frame, parts []part, share float64) error {
	total := 0.0
	for _, p := range parts {
		total += p.pairs() + 1
	}
	return s.work.Pool.For(ctx, len(parts), func(i int) error {
		return s.join(ctx, f, parts[i], share*(parts[i].pairs()+1)/total)
	})
}

// spread halves wide parts until there are many for each thread, and returns them with the largest first. Left to
// the recursion, a thread that had finished its own half could help only with the smallest parts of the other.
func (s *search) spread(ctx context.Context, f *frame, parts []part) ([]part, error) {
	const partsPerThread = 24
	for before := 0; len(parts) > before && len(parts) < partsPerThread*s.work.Pool.Size(); {
		halves := make([][]part, len(parts))
		err := s.work.Pool.For(ctx, len(parts), func(i int) (err error) {
			reach := s.reach(f, parts[i])
			p := s.trimmed(f, parts[i], reach)
			if halves[i], err = s.halveWide(ctx, f, &p, reach); halves[i] == nil {
				halves[i] = []part{p}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		before, parts = len(parts), slices.Concat(halves...)
	}
	slices.SortStableFunc(parts, func(p, q part) int { return cmp.Compare(q.pairs(), p.pairs()) })
	return parts, nil
}

// halveWide divides a part across its widest axis, or returns nil if it is small or narrow enough, or better left whole.
func (s *search) halveWide(ctx context.Context, f *frame, p *part, reach float64) (_ []part, err error) {
	if p.whole || p.pairs() <= somePairs {
		return nil, nil
	}
	bounds := f.enclose(min(s.Axes, leadingAxes), p.a, p.b)
	axis, extent := bounds.widest()
	if extent <= s.widest*reach {
		return nil, nil
	}
	at := float64(bounds.lo[axis]) + extent/2
	if p.whole, err = s.isBetterWhole(ctx, f, *p, axis, at, reach); p.whole || err != nil {
		return nil, err
	}
	return f.divide(*p, axis, at, reach), nil
}

func (s *search) join(ctx context.Context, f *frame, p part, share float64) error {
	reach := s.reach(f, p)
	p = s.trimmed(f, p, reach)
	if p.pairs() <= fewPairs || math.IsInf(reach, 1) {
		return s.measureAll(ctx, f, p, share)
	}
	if parts, err := s.halveWide(ctx, f, &p, reach); err != nil {
		return err
	} else if parts != nil {
		return s.each(ctx, f, parts, share)
	}
	if p.pairs() > somePairs {
		if reach > 1.25*s.radius*f.scale && len(p.a)+len(p.b) < len(f.rows) && f.depth < maxReframes {
			return s.reframe(ctx, f, p, share)
		}
		if parts := s.splitOffCluster(f, p, reach); parts != nil {
			return s.each(ctx, f, parts, share)
		}
	}
	sw, err := s.newSweep(ctx, s.work.Pool, f, s.newGrid(f, p, reach), p, reach)
	if err != nil {
		return err
	}
	defer sw.release()
	if s.refines(s.values) {
		sw.frame = f
	}
	if s.work.Nearest != nil {
		return sw.search(ctx, s.work, f.scale, s.rounding(f, p), share)
	}
	return sw.run(ctx, s.work, share)
}

func (s *search) trimmed(f *frame, p part, reach float64) part {
	if !p.self && p.pairs() > fewPairs {
		p.a = s.trim(f, p.a, p.b, reach)
		p.b = s.trim(f, p.b, p.a, reach)
	}
	return p
}

// trim drops the points of a set that are out of reach of the other's box.
func (s *search) trim(f *frame, set, other []int32, reach float64) []int32 {
	own, target := f.enclose(min(s.Axes, leadingAxes), set), f.enclose(min(s.Axes, leadingAxes), other)
	for axis := range own.lo {
		lo, hi := float64(target.lo[axis])-reach, float64(target.hi[axis])+reach
		if float64(own.lo[axis]) < lo || float64(own.hi[axis]) > hi {
			set = f.within(set[:0], set, axis, lo, hi)
		}
	}
	return set
}

// divide cuts a part in two, and adds the strips on both sides of the cut. Each pair that is within
// reach lands in exactly one of the new parts.
func (f *frame) divide(p part, axis int, at, reach float64) []part {
	under := func(below []int32) []int32 { return f.within(nil, below, axis, at-reach, math.Inf(1)) }
	over := func(above []int32) []int32 { return f.within(nil, above, axis, math.Inf(-1), at+reach) }
	aBelow, aAbove := f.cut(p.a, axis, at)
	if p.self {
		return []part{{a: aBelow, self: true}, {a: aAbove, self: true}, {a: under(aBelow), b: over(aAbove)}}
	}
	bBelow, bAbove := f.cut(p.b, axis, at)
	return []part{
		{a: aBelow, b: bBelow}, {a: aAbove, b: bAbove},
		{a: under(aBelow), b: over(bAbove)}, {a: over(aAbove), b: under(bBelow)},
	}
}

// reframe projects a part anew about one of its own rows. It is for a tight cluster far from the
// frame's centre, where float32 rounding would otherwise outweigh the threshold.
func (s *search) reframe(ctx context.Context, outer *frame, p part, share float64) error {
	rows := slices.Concat(p.a, p.b)
	for i, point := range rows {
		rows[i] = outer.rows[point]
	}
	f, err := s.project(ctx, s.work.Pool, s.values, rows)
	if err != nil {
		return err
	}
	f.depth = outer.depth + 1
	all := column.Sequence(len(rows))
	return s.join(ctx, f, part{a: all[:len(p.a)], b: all[len(p.a):], self: p.self}, share)
}

func (s *search) measureAll(ctx context.Context, f *frame, p part, share float64) error {
	defer s.work.Advance(share)
	return s.work.Verify(ctx, func(v *join.Verifier) {
		v.Compared(int(p.pairs()))
		for k, a := range p.a {
			if v.Stopped() {
				return
			}
			others := p.b
			if p.self {
				others = p.a[k+1:]
			}
			for _, b := range others {
				v.Add(f.rows[a], f.rows[b])
			}
		}
	})
}
