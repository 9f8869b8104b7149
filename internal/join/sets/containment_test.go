package sets

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// passages returns documents, and short stretches of some of them.
func passages(rng *rand.Rand, rows int) column.Values {
	documents := append(brute.Documents(rng, rows, []int{3, 12, 100}[rng.IntN(3)]), "shares nothing")
	for range rows / 3 {
		whole := documents[rng.IntN(len(documents))]
		documents = append(documents, whole[:rng.IntN(len(whole)+1)])
	}
	rng.Shuffle(len(documents), func(a, b int) { documents[a], documents[b] = documents[b], documents[a] })
	return jointest.Prepared(words, column.Strings(documents...))
}

func TestContainmentGivesThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(80) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 4)), metric.Containment{Jaccard: words}
		v := passages(rng, rng.IntN(250))
		c := jointest.CaseAt(rng, m, v, []float64{0, 0.1, 0.2, 1.0 / 3, 0.5, 0.9, 1}[rng.IntN(7)])
		c.Check(t, jointest.Tuned(t, Containment{Metric: m, Threshold: c.Threshold}, m, v))
	}
}

func TestContainmentGivesTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(20) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 5)), metric.Containment{Jaccard: words}
		v := passages(rng, []int{150, 900}[trial%2])
		jointest.AnySearch(rng, m, v).Check(t, rng, m, v, jointest.Tuned(t, Containment{Metric: m, Threshold: 0.5}, m, v))
	}
}
