package texts

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestJaroGivesThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(80) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 4)), metric.JaroWinkler{}
		v := column.Strings(brute.Texts(rng, 1+rng.IntN(250), []int{3, 8, 8, 25, 90}[rng.IntN(5)], 1+rng.IntN(5))...)
		c := jointest.NewCase(rng, m, v)
		if trial%2 == 0 {
			c = jointest.CaseAt(rng, m, v, []float64{0, 0.05, 0.1, 0.18, 0.3, 0.5, 1}[rng.IntN(7)])
		}
		kerneltest.Each(t, func(t *testing.T) { c.Check(t, jointest.Tuned(t, Jaro{Threshold: c.Threshold}, m, v)) })
	}
}

func TestJaroGivesTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(20) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 5)), metric.JaroWinkler{}
		v := column.Strings(brute.Texts(rng, 100+rng.IntN(400), []int{3, 8, 25}[rng.IntN(3)], 1+rng.IntN(5))...)
		jointest.AnySearch(rng, m, v).Check(t, rng, m, v, jointest.Tuned(t, Jaro{Threshold: 0.1}, m, v))
	}
}
