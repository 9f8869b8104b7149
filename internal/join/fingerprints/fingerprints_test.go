package fingerprints

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func drawn(rng *rand.Rand, rows int) (v column.Values) {
	width := []int{1, 8, 21, 128, 256}[rng.IntN(5)]
	mask := []byte{0xff, 0x11, 1}[rng.IntN(3)] // The last gives a byte for each bit.
	for _, hash := range brute.Hashes(rng, rows, width, 1+width) {
		sparse := hash[0]&3 > 0
		for i := range hash {
			if hash[i] &= mask; sparse && i%4 > 0 {
				hash[i] = 0
			}
		}
		v.Append(column.Of(hash, width))
	}
	return jointest.Prepared(metric.Tanimoto{}, v)
}

func TestTheScanGivesThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(60) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 1)), metric.Tanimoto{}
		v := drawn(rng, 40+rng.IntN(400))
		c := jointest.NewCase(rng, m, v)
		if trial%2 == 0 {
			c = jointest.CaseAt(rng, m, v, []float64{0, 0.1, 0.3, 1.0 / 3, 0.5, 1}[rng.IntN(6)])
		}
		kerneltest.Each(t, func(t *testing.T) { c.Check(t, jointest.Tuned(t, Method{Threshold: c.Threshold}, m, v)) })
	}
}

func TestTheSearchGivesTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(30) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 2)), metric.Tanimoto{}
		v := drawn(rng, []int{300, 2500}[trial%2])
		jointest.AnySearch(rng, m, v).Check(t, rng, m, v, jointest.Tuned(t, Method{Threshold: rng.Float64()}, m, v))
	}
}
