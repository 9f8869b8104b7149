package vector

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/kernel"
)

// groups is a set of signed sums in which each coordinate appears once, so that the l1 distance of
// the sums never exceeds that of the coordinates. It loses least where a sum's terms move together.
type groups struct {
	sums       *mat.Dense // One row of 0, 1 and -1 for each.
	covariance *mat.SymDense
}

// groupings returns filters of ever fewer and larger groups, from at most the given number down.
func groupings(p float64, width int, covariance *mat.SymDense, most int) (filters []filter) {
	depth := covariance.SymmetricDim()
	g := groups{sums: mat.NewDense(depth, depth, nil), covariance: covariance}
	for k := range depth {
		g.sums.Set(k, k, 1)
	}
	for g.len() >= 2*kernel.Chunk {
		if g = g.halve(); g.len() <= most {
			filters = append(filters, weighted(kernel.L1, width, g.sums, holder(kernel.L1, p, depth)))
		}
	}
	return filters
}

func (g groups) len() int { return g.covariance.SymmetricDim() }

// merger is the sum of group a and sign times group b. A sign of 0 leaves a alone.
type merger struct {
	a, b int
	sign float64
}

func (g groups) between(x, y merger) float64 {
	c := g.covariance
	return c.At(x.a, y.a) + y.sign*c.At(x.a, y.b) + x.sign*c.At(x.b, y.a) + x.sign*y.sign*c.At(x.b, y.b)
}

// halve merges the groups in pairs, and puts those with the most variance first.
func (g groups) halve() groups {
	mergers := g.match()
	variances := make([]float64, len(mergers))
	for i, m := range mergers {
		variances[i] = g.between(m, m)
	}
	_, depth := g.sums.Dims()
	merged := groups{mat.NewDense(len(mergers), depth, nil), mat.NewSymDense(len(mergers), nil)}
	order := descending(variances)
	for i, at := range order {
		m := mergers[at]
		floats.AddScaledTo(merged.sums.RawRowView(i), g.sums.RawRowView(m.a), m.sign, g.sums.RawRowView(m.b))
		for k, other := range order[:i+1] {
			merged.covariance.SetSym(k, i, g.between(m, mergers[other]))
		}
	}
	return merged
}

// match pairs the groups greedily, the most correlated first, by the nearest-neighbour chain algorithm:
// it follows best partners until two are each other's. That takes quadratic time in all.
func (g groups) match() (mergers []merger) {
	inverse, taken := make([]float64, g.len()), make([]bool, g.len())
	for i := range inverse {
		inverse[i] = 1 / math.Sqrt(max(g.covariance.At(i, i), 1e-100))
	}
	for start := range taken {
		for chain := []int{start}; !taken[start]; {
			a, best, strongest := chain[len(chain)-1], -1, -1.0
			for b := range taken {
				if strength := math.Abs(g.covariance.At(a, b)) * (inverse[a] * inverse[b]); b != a && !taken[b] && strength > strongest {
					best, strongest = b, strength
				}
			}
			switch {
			case best < 0:
				mergers, taken[a] = append(mergers, merger{a, a, 0}), true
			case len(chain) > 1 && best == chain[len(chain)-2]:
				mergers = append(mergers, merger{a, best, math.Copysign(1, g.covariance.At(a, best))})
				taken[a], taken[best], chain = true, true, chain[:len(chain)-2]
			default:
				chain = append(chain, best)
			}
		}
	}
	return mergers
}
