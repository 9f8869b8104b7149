package model

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Family is a kind of distribution.
type Family string

// The families.
const (
	NormalFamily      Family = "normal"
	ExponentialFamily Family = "exponential"
	GammaFamily       Family = "gamma"
	DirichletFamily   Family = "dirichlet"
	WishartFamily     Family = "wishart"
)

// Model is the family that fits some rows best, with its parameters.
type Model struct {
	Trial
	Tried []Trial // Every family whose support holds the rows.

	Normal      Normal // Always there: principal axes come from it.
	Exponential *Exponential
	Gamma       *Gamma
	Dirichlet   *Dirichlet
	Wishart     *Wishart
}

// Trial is how well one family fits.
type Trial struct {
	Family Family
	Test
}

// Test is Pearson's chi-square test. With too few rows to test, all is 0.
type Test struct {
	Statistic  float64
	Degrees    int
	Confidence float64 // The upper tail: the p-value.
}

func newTest(statistic float64, degrees int) Test {
	if degrees == 0 {
		return Test{}
	}
	return Test{statistic, degrees, distuv.ChiSquared{K: float64(degrees)}.Survival(statistic)}
}

// Combine returns the global test of independent ones.
func Combine(tests []Test) Test {
	var sum Test
	for _, t := range tests {
		sum.Statistic, sum.Degrees = sum.Statistic+t.Statistic, sum.Degrees+t.Degrees
	}
	return newTest(sum.Statistic, sum.Degrees)
}

// Distribution is a fitted family.
type Distribution interface {
	// Draw fills row with a random point.
	Draw(rng *rand.Rand, row []float64)

	// rank reduces a row to one number, which is uniform from 0 to 1 if the rows follow the
	// distribution. Each family turns the row into independent standard normal numbers, and ranks the
	// sum of their squares: for the normal itself, that is the Mahalanobis distance.
	rank(row []float64) float64
}

// Distribution returns the chosen family's.
func (m *Model) Distribution() Distribution {
	switch m.Family {
	case ExponentialFamily:
		return m.Exponential
	case GammaFamily:
		return m.Gamma
	case DirichletFamily:
		return m.Dirichlet
	case WishartFamily:
		return m.Wishart.ready()
	default:
		return m.Normal.ready(0)
	}
}

const (
	maxCells, minExpected = 16, 5

	// Correlations grow with the square of the width. Past this a model has none.
	widestCorrelated = 256
)

// Rows is how many rows are enough to fit and test a model of the given width.
func Rows(width int) int { return max(512, 4*min(width, widestCorrelated)) }

// Best fits each family by maximum likelihood to most of the rows, which are in random order, and
// tests it on the rest.
//
// Binning in many dimensions would leave no degrees of freedom, so the chi-square test is on each row's rank (see
// Distribution), in equally likely bins. The tested rows are held out of the fit, so the parameters cost no degrees.
func Best(x *mat.Dense) *Model {
	rows, width := x.Dims()
	tested := min(rows/4, max(32768/width, maxCells*minExpected), 256)
	if tested < 2*minExpected {
		tested = 0
	}
	fitted := rows - tested
	train := mat.NewDense(fitted, width, x.RawMatrix().Data[:fitted*width])
	normal := NewNormal(train, width <= widestCorrelated && fitted >= 2*width)

	m := &Model{Trial: Trial{Family: NormalFamily}, Normal: normal}
	try := func(candidate Model, d Distribution) {
		candidate.Test, candidate.Normal = pearson(x, fitted, d), normal
		candidate.Tried = append(m.Tried, candidate.Trial)
		// All have the same degrees, so the statistic ranks them as the confidence does, even where that is 0.
		m.Tried = candidate.Tried
		if len(m.Tried) == 1 || candidate.Statistic < m.Statistic {
			*m = candidate
		}
	}
	try(Model{Trial: Trial{Family: NormalFamily}}, normal.ready(fitted))
	if tested == 0 {
		return m
	}
	if d := newDirichlet(x, fitted); d != nil {
		try(Model{Trial: Trial{Family: DirichletFamily}, Dirichlet: d}, d)
		return m // The other families give no chance to rows that all sum to one, which a test of ranks can miss.
	}
	if d := newExponential(x, normal); d != nil {
		try(Model{Trial: Trial{Family: ExponentialFamily}, Exponential: d}, d)
	}
	if d := newGamma(x, fitted, normal); d != nil {
		try(Model{Trial: Trial{Family: GammaFamily}, Gamma: d}, d)
	}
	if d := newWishart(x, fitted, normal); d != nil {
		try(Model{Trial: Trial{Family: WishartFamily}, Wishart: d}, d.ready())
	}
	return m
}

// pearson tests a distribution on the rows from first on.
func pearson(x *mat.Dense, first int, d Distribution) Test {
	rows, _ := x.Dims()
	observed := make([]float64, min((rows-first)/minExpected, maxCells))
	if len(observed) == 0 {
		return Test{}
	}
	for i := first; i < rows; i++ {
		cell := len(observed) - 1
		if rank := d.rank(x.RawRowView(i)); rank < 1 {
			cell = int(rank * float64(len(observed)))
		}
		observed[cell]++
	}
	expected, statistic := float64(rows-first)/float64(len(observed)), 0.0
	for _, count := range observed {
		statistic += (count - expected) * (count - expected) / expected
	}
	return newTest(statistic, len(observed)-1)
}

// squares sums the squares of numbers that should be independent and standard normal.
type squares struct {
	sum float64
	n   int
}

func (s *squares) add(z float64) { s.sum, s.n = s.sum+z*z, s.n+1 }

// addRank takes a number that should be uniform from 0 to 1.
func (s *squares) addRank(u float64) {
	if !(u > 1e-15) {
		u = 1e-15
	}
	s.add(distuv.UnitNormal.Quantile(min(u, 1-1e-15)))
}

func (s *squares) rank() float64 {
	if s.n == 0 || !(s.sum < 1e12) {
		return 1
	}
	return distuv.ChiSquared{K: float64(s.n)}.CDF(s.sum)
}

// solve finds the root of an increasing function between two positive bounds, by bisection on a log scale.
func solve(lo, hi float64, f func(float64) float64) float64 {
	for range 48 {
		if middle := math.Sqrt(lo * hi); f(middle) < 0 {
			lo = middle
		} else {
			hi = middle
		}
	}
	return math.Sqrt(lo * hi)
}
