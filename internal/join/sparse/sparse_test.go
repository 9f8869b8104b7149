package sparse

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/text"
)

func drawn(t *testing.T, rng *rand.Rand, rows int) (metric.TFIDF, column.Values) {
	m := metric.TFIDF{Jaccard: metric.Jaccard{Tokens: text.Tokens{Characters: rng.IntN(2) == 0, N: 1 + rng.IntN(3)}}}
	texts := append(brute.Documents(rng, rows, []int{2, 4, 12, 60}[rng.IntN(4)]), "§", "¶ ¶ ¶")
	rng.Shuffle(len(texts), func(a, b int) { texts[a], texts[b] = texts[b], texts[a] })
	return m, jointest.Weighed(t, m, jointest.Prepared(m, column.Strings(texts...)), 1<<30)
}

func TestPrefixesGiveThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(80) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		m, v := drawn(t, rng, rng.IntN(250))
		c := jointest.NewCase(rng, m, v)
		if trial%2 == 0 {
			c = jointest.CaseAt(rng, m, v, []float64{0, 0.05, 0.3, 0.6, 0.99, 1}[rng.IntN(6)])
		}
		c.Check(t, jointest.Tuned(t, Method{Threshold: c.Threshold}, m, v))
	}
}

func TestTheSearchGivesTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(30) {
		rng := rand.New(rand.NewPCG(uint64(trial), 2))
		m, v := drawn(t, rng, []int{150, 300, 1200}[trial%3])
		jointest.AnySearch(rng, m, v).Check(t, rng, m, v, jointest.Tuned(t, Method{Threshold: 0.5}, m, v))
	}
}
