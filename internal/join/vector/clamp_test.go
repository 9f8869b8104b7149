package vector

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// A few rows lie far beyond the bulk on one axis, in twins that are a pair.
func TestAGridThatLeavesOutTheTailsLosesNoPair(t *testing.T) {
	jointest.Slow(t)
	for _, width := range []int{24, fewestDotAxes} {
		checkClamped(t, width)
	}
}

func checkClamped(t *testing.T, width int) {
	const rows = 3000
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
