package sets

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
	"github.com/spjoin/spjoin/internal/text"
)

var words = metric.Jaccard{Tokens: text.Tokens{N: 1}}

func TestIndexAndScanGiveThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(120) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		size := []int{3, 3, 12, 12, 80, 5000}[rng.IntN(6)]
		v := jointest.Prepared(words, column.Strings(append(brute.Documents(rng, rng.IntN(min(400, 150000/size)), size), "a")...))
		c := jointest.NewCase(rng, words, v)
		if trial%2 == 0 {
			c = jointest.CaseAt(rng, words, v, []float64{0, 0.1, 0.25, 0.3, 1.0 / 3, 0.5, 2.0 / 3, 0.9, 1}[rng.IntN(9)])
		}
		for _, scanBias := range []float64{0, 1, math.Inf(1)} {
			j := &joiner{Method: Method{words, c.Threshold}, unshared: metric.MaxUnshared(c.Threshold), scanBias: scanBias}
			kerneltest.Each(t, func(t *testing.T) { c.Check(t, j) })
		}
	}
}

func TestFewPairsAreMeasured(t *testing.T) {
	jointest.Slow(t)
	for _, size := range []int{20, 2000} {
		rng := rand.New(rand.NewPCG(3, 3))
		v := jointest.Prepared(words, column.Strings(brute.Documents(rng, 300, size)...))
		c := jointest.CaseAt(rng, words, v, 0.3)
		if share := c.Check(t, jointest.Tuned(t, Method{words, c.Threshold}, words, v)); share > 0.01 {
			t.Errorf("%d words: measured %.1f%% of all pairs", size, 100*share)
		}
	}
}

func TestCountingGivesTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(40) {
		rng := rand.New(rand.NewPCG(uint64(trial), 3))
		rows := []int{150, 400, 400, 2500}[trial%4] // The most have lists long enough for a bound to cut them short.
		documents := append(brute.Documents(rng, rows, []int{3, 12, 40}[rng.IntN(3)]), "shares nothing", "nor does this")
		rng.Shuffle(len(documents), func(a, b int) { documents[a], documents[b] = documents[b], documents[a] })
		v := jointest.Prepared(words, column.Strings(documents...))
		jointest.AnySearch(rng, words, v).Check(t, rng, words, v, new(joiner))
	}
}
