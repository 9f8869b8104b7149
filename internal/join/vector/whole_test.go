package vector

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// Most rows are far apart beside the threshold, but some have a twin, and those on a lattice tie at it.
func TestAPartThatIsSweptWholeLosesNoPair(t *testing.T) {
	jointest.Slow(t)
	const rows, width, threshold = 4500, 12, 0.25
	for i, m := range methods()[1:4] {
		rng, numbers := rand.New(rand.NewPCG(uint64(i), 11)), make([]float64, rows*width)
		for k := range numbers {
			numbers[k] = math.Round(8*rng.NormFloat64()) / 8
			if k/width%5 == 1 {
				numbers[k] = numbers[k-width] + float64(column.One(rng.IntN(width) < 2))/8
			}
		}
		v := jointest.Prepared(m.Metric, column.Of(numbers, width))
		m.Threshold = threshold
		j := m.joiner(selection([]kernel.Norm{kernel.L1, kernel.L2, kernel.Linf}[i], m.P, make([]float64, width), maxAxes))
		if !isSweptWhole(t, j, v) {
			t.Errorf("p=%v: the rows were divided", m.P)
		}
		for range 2 {
			jointest.CaseAt(rng, m.Metric, v, threshold).Check(t, j)
		}
	}
}

func TestAPartWithManyCandidatesIsDivided(t *testing.T) {
	rng, m, numbers := rand.New(rand.NewPCG(1, 12)), methods()[2], make([]float64, 2*20_000)
	for k := range numbers {
		numbers[k] = rng.NormFloat64()
	}
	m.Threshold = 0.15
	if isSweptWhole(t, m.joiner(selection(kernel.L2, 2, make([]float64, 2), maxAxes)), column.Of(numbers, 2)) {
		t.Error("the rows were left whole")
	}
}

func isSweptWhole(t *testing.T, j *joiner, v column.Values) bool {
	s, p := &search{joiner: j, work: &join.Work{Pool: par.New(1)}}, part{a: column.Sequence(v.Len()), self: true}
	f, err := j.project(t.Context(), s.work.Pool, v, column.Sequence(v.Len()))
	expect.NoError(t, err)
	halves, err := s.halveWide(t.Context(), f, &p, j.reach(f, p))
	expect.NoError(t, err)
	if halves == nil && !p.whole {
		t.Fatal("the rows are too narrow to be divided")
	}
	return p.whole
}
