package vector

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

// Filters of so many axes go through kernel.Dots, where the processor has it.
func TestLongFiltersGiveThePairsAndTheNearestOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		for trial := range jointest.Trials(2) {
			t.Run(fmt.Sprintf("%s/%d", shape.Name, trial), func(t *testing.T) {
				rng, m := rand.New(rand.NewPCG(uint64(s), uint64(trial+20))), methods()[trial%2*2]
				rows := 100 + rng.IntN(dotRun+100)
				if shape.Extreme { // These are slow to measure.
					rows = 100
				}
				v := prepared(m, shape.Vectors(rng, rows, fewestDotAxes+rng.IntN(40)))
				if v.Len() == 0 {
					return
				}
				c, search := jointest.NewCase(rng, m.Metric, v), jointest.AnySearch(rng, m.Metric, v)
				m.Threshold = c.Threshold
				filters := allFilters(m, v)
				j := m.joiner(filters[rng.IntN(len(filters))])
				kerneltest.Each(t, func(t *testing.T) {
					c.Check(t, j)
					search.Check(t, rng, m.Metric, v, j)
				})
			})
		}
	}
}

// A few rows lie far beyond the bulk on one axis, in twins that are a pair.
func TestAGridThatLeavesOutTheTailsLosesNoPair(t *testing.T) {
	jointest.Slow(t)
	if !kernel.HasDots() {
		t.Skip("this processor has no dot-product instructions")
	}
	const rows, width = 3000, fewestDotAxes
	rng, m, numbers := rand.New(rand.NewPCG(8, 8)), methods()[2], make([]float64, rows*width)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	for row := 0; row < rows; row += 500 {
		numbers[row*width+rng.IntN(width)] = float64(rng.IntN(2)*24 - 12)
		for k := range width {
			numbers[(row+1)*width+k] = numbers[row*width+k] + 0.9*rng.NormFloat64()
		}
	}
	v := jointest.Prepared(m.Metric, column.Of(numbers, width))
	m.Threshold = jointest.Quantile(rng, m.Metric, v, 0.002)
	j := m.joiner(selection(kernel.L2, 2, make([]float64, width), maxAxes)).forProcessor()
	f, err := j.project(t.Context(), par.New(1), v, column.Sequence(rows))
	expect.NoError(t, err)
	p := part{a: column.Sequence(rows), self: true}
	_, extent := f.enclose(width, p.a).widest()
	if g := j.newGrid(f, p, j.reach(f, p)); float64(g.top/g.scale) > 0.7*extent {
		t.Errorf("the grid is %v wide, and the points %v", g.top/g.scale, extent)
	}
	search := jointest.Search{K: 2, Split: rows, Self: true, Threshold: math.Inf(1)}
	search.Check(t, rng, m.Metric, v, j)
	c := jointest.CaseAt(rng, m.Metric, v, m.Threshold)
	c.Check(t, j)
}
