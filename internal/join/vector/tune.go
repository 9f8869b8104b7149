package vector

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

const (
	maxDepth    = 2048 // Coordinates that weights may cover: their covariance is quadratic in size.
	maxAxes     = 8192
	trialPivots = 1536
)

// Tune implements join.Method. It tries each filter that suits the norm on the pivots, with the
// kernels themselves, and takes the one and the number of axes with the least estimated cost.
func (m Method) Tune(ctx context.Context, pool *par.Pool, s join.Sample) (json.RawMessage, error) {
	if m.Embed != nil {
		return json.RawMessage("{}"), nil
	}
	if s.Pivots.Len() == 0 {
		return selection(kernel.Linf, m.P, make([]float64, s.Pivots.Width), leadingAxes).tuning()
	}
	s = m.withoutOutliers(m.withWideCoordinatesNarrowed(s))
	// Axes overfit the rows that they were computed from, so evaluate them on held-out pivots.
	all := s.Pivots
	trial := min((all.Len()+1)/2, trialPivots)
	s.Pivots = all.Slice(0, min(max(all.Len()-trial, 1), 2*trialPivots))
	covariance, err := m.covariance(ctx, pool, s)
	if err != nil {
		return nil, err
	}
	s.Pivots = all.Slice(all.Len()-trial, all.Len())
	best, err := m.cheapest(ctx, pool, s, m.candidates(s, covariance))
	// Finding principal axes takes time quadratic in their number. Try three times as many only if the join is
	// large enough to repay that, and the best filter so far uses at least as many axes as were last found.
	for axes := 3 * firstPrincipal; err == nil && covariance != nil && m.P > 1; axes *= 3 {
		depth := covariance.SymmetricDim()
		if best.Axes < axes/3 || depth <= axes/3 || s.Rows*best.cycles < cost.PrincipalAxes(axes, depth) {
			break
		}
		best, err = m.cheapest(ctx, pool, s, []filter{best.filter, principal(m.P, s.Pivots.Width, covariance, axes)})
	}
	if err != nil {
		return nil, err
	}
	return best.tuning()
}

const firstPrincipal = 128

func (m Method) candidates(s join.Sample, covariance *mat.SymDense) (filters []filter) {
	width := s.Pivots.Width
	if covariance != nil && m.P > 1 {
		filters = append(filters, principal(m.P, width, covariance, firstPrincipal))
	}
	if covariance != nil && m.P < 2 {
		filters = append(filters, groupings(m.P, width, covariance, 256)...)
	}
	if m.P < 2 {
		filters = append(filters, selection(kernel.L1, m.P, s.Normal.Deviation, maxAxes))
	}
	if m.P > 1 && (covariance == nil || width > firstPrincipal) {
		filters = append(filters, selection(kernel.L2, m.P, s.Normal.Deviation, maxAxes))
	}
	if m.P > 2 {
		filters = append(filters, selection(kernel.Linf, m.P, s.Normal.Deviation, maxAxes))
	}
	return filters
}

// priced is a filter with its estimated processor cycles for each row of the join.
type priced struct {
	filter
	cycles float64
}

func (m Method) cheapest(ctx context.Context, pool *par.Pool, s join.Sample, filters []filter) (priced, error) {
	prices := make([]priced, len(filters))
	err := pool.For(ctx, len(filters), func(i int) (err error) {
		prices[i], err = m.price(ctx, pool, s, filters[i])
		return err
	})
	best := slices.MinFunc(prices, func(a, b priced) int { return cmp.Compare(a.cycles, b.cycles) })
	for _, f := range filters {
		if err != nil || f.Fine || !f.canBeFine() || best.cycles < sweepCost(s, fineReached, f.Axes) {
			continue
		}
		f.Fine = true
		var fine priced
		if fine, err = m.price(ctx, pool, s, f); err == nil && fine.cycles < best.cycles {
			best = fine
		}
	}
	return best, err
}

// The assumed fraction of row-tile comparisons that survive bounding-box pruning. A fine sweep is
// priced with a higher one.
const usuallyReached, fineReached = 0.5, 0.7

func sweepCost(s join.Sample, reached float64, axes int) float64 {
	return s.Pairs / s.Rows / kernel.Lanes * reached * float64(axes)
}

// price returns the prefix of a filter's axes with the least estimated cost. A fine filter is priced whole.
func (m Method) price(ctx context.Context, pool *par.Pool, s join.Sample, f filter) (priced, error) {
	j := m.joiner(f)
	rates, err := j.trial(ctx, pool, s.Pivots)
	if err != nil {
		return priced{}, err
	}
	powers := m.P != 1 && m.P != 2 && !math.IsInf(m.P, 1)
	verify, prepare := cost.MeasureVectors(f.Width, int(s.Pivots.Elem), powers), cost.PrepareAxis(0)
	if f.Weights != nil {
		prepare = cost.PrepareAxis(f.depth())
	}
	best, others := priced{cycles: math.Inf(1)}, s.Pairs/s.Rows
	if f.Fine {
		return priced{f, sweepCost(s, fineReached, f.Axes) + others*rates[len(rates)-1].pairs*verify + prepare*float64(f.Axes)}, nil
	}
	sweep, reached, before := 0.0, usuallyReached, 0
	for level, axes := range j.levels {
		sweep += sweepCost(s, reached, axes-before)
		reached, before = min(reached, rates[level].rows), axes
		cycles := sweep + others*rates[level].pairs*verify + prepare*float64(axes)
		if axes >= min(f.Axes, leadingAxes) && cycles < best.cycles {
			best = priced{f.prefix(axes), cycles}
		}
	}
	return best, nil
}

// rate is the share of pairs, and of comparisons of a row with a tile, that pass a level.
type rate struct{ pairs, rows float64 }

// trial self-joins the pivots, and returns each level's pass rates. It leaves out the 2% furthest from
// the centre: they would coarsen the quantization here, whereas a real join splits them off.
func (j *joiner) trial(ctx context.Context, pool *par.Pool, pivots column.Values) ([]rate, error) {
	f, err := j.project(ctx, pool, pivots, column.Sequence(pivots.Len()))
	if err != nil {
		return nil, err
	}
	points := column.Sequence(pivots.Len())
	slices.SortFunc(points, func(a, b int32) int { return cmp.Compare(f.lengths[a], f.lengths[b]) })
	p := part{a: points[:len(points)-len(points)/50], self: true}
	reach := j.reach(f, p)
	sw, err := j.newSweep(ctx, pool, f, j.newGrid(f, p, reach), p, reach)
	if err != nil {
		return nil, err
	}
	defer sw.release()

	rates, masks, compared := make([]rate, len(j.levels)), make([]uint64, len(p.a)), 1.0
	for tile := 1; tile < len(p.a)/kernel.Lanes; tile++ {
		rows := column.Sequence(tile * kernel.Lanes)
		compared += float64(len(rows))
		for level := range rates {
			if scan := sw.scan(tile, level); !j.Fine {
				rows = kernel.Any(&scan, rows)
				kernel.Masks(&scan, rows, masks)
			} else if level == len(rates)-1 {
				sw.fineMasks(tile, new(ownLimits), rows, masks, new([fineRun * kernel.Lanes]uint16))
			} else {
				continue
			}
			rates[level].rows += float64(len(rows))
			for _, mask := range masks[:len(rows)] {
				rates[level].pairs += float64(bits.OnesCount64(mask))
			}
		}
	}
	for level := range rates {
		rates[level] = rate{rates[level].pairs / compared / kernel.Lanes, rates[level].rows / compared}
	}
	return rates, nil
}
