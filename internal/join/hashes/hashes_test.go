package hashes

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestEveryDifferenceWithinTheRadiusMissesSomeMask(t *testing.T) {
	const size = 13
	places := make([]int, size)
	column.Convert(places, column.Sequence(size))
	for radius := range 9 {
		for rank := 1; rank <= 6; rank++ {
			masks := cover(places, 1, radius, rank)
			for difference := range uint64(1 << size) {
				if bits.OnesCount64(difference) <= radius && !slices.ContainsFunc(masks, func(m mask) bool { return m[0]&difference == 0 }) {
					t.Fatalf("radius %d, rank %d: every mask has a bit of %b", radius, rank, difference)
				}
			}
		}
	}
}

func TestEveryPlanGivesThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(80) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		bytes := []int{1, 8, 8, 8, 9, 24, 32, 128}[rng.IntN(8)]
		radius := rng.IntN(2 + bytes<<rng.IntN(3))
		v := column.Of(slices.Concat(brute.Hashes(rng, 1+rng.IntN(500), bytes, radius+2)...), bytes)
		c := jointest.CaseAt(rng, metric.Hamming{}, v, float64(radius))
		rank, words := rng.IntN(6), 1+rng.IntN((bytes+7)/8)
		j := &joiner{Method: Method{c.Threshold}, plan: func(h hashes, radius int, pairs float64) plan {
			if rank == 0 || radius > 40 {
				return choosePlan(h, radius, pairs)
			}
			return plan{masks: cover(byBalance([][]uint64{h.row(0)}, h.words), h.words, radius, rank), scanned: words}
		}}
		kerneltest.Each(t, func(t *testing.T) { c.Check(t, j) })
	}
}

func TestManyRowsAtNarrowAndWideThresholds(t *testing.T) {
	jointest.Slow(t)
	rng := rand.New(rand.NewPCG(2, 2))
	v := column.Of(slices.Concat(brute.Hashes(rng, 9000, 8, 9)...), 8)
	for radius, wantMasks := range map[int]bool{2: true, 18: false} {
		if p := choosePlan(hashesOf(v), radius, 4e7); len(p.masks) > 1 != wantMasks {
			t.Errorf("radius %d has %d masks", radius, len(p.masks))
		}
		c := jointest.CaseAt(rng, metric.Hamming{}, v, float64(radius))
		c.Check(t, jointest.Tuned(t, Method{c.Threshold}, metric.Hamming{}, v))
	}
}

func TestASampleForetellsTheComparisons(t *testing.T) {
	jointest.Slow(t)
	bytes := make([]byte, 8*40000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(bytes)
	m, v := metric.Hamming{}, column.Of(bytes, 8)
	jointest.CheckStandsFor(t, jointest.Tuned(t, Method{3}, m, v), m, v, 3)
}

func TestRoundsAndScansGiveTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(40) {
		rng := rand.New(rand.NewPCG(uint64(trial), 3))
		bytes, rounds := []int{1, 8, 8, 8, 9, 32}[rng.IntN(6)], rng.IntN(12)
		v := jointest.Prepared(metric.Hamming{}, column.Of(slices.Concat(brute.Hashes(rng, 100+rng.IntN(300), bytes, 6)...), bytes))
		j := &joiner{plan: func(h hashes, radius int, pairs float64) plan {
			p := choosePlan(h, radius, pairs)
			if radius <= rounds {
				p.cycles = 0
			}
			return p
		}}
		search := jointest.AnySearch(rng, metric.Hamming{}, v)
		kerneltest.Each(t, func(t *testing.T) { search.Check(t, rng, metric.Hamming{}, v, j) })
	}
}
