package vector

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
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
