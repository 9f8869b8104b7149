package frequency_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/text"
)

func TestWeightsAreThoseOfTheFormulaInAnyMemory(t *testing.T) {
	for trial := range jointest.Trials(10) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		m := metric.TFIDF{Jaccard: metric.Jaccard{Tokens: text.Tokens{Characters: trial%2 == 0, N: 1 + rng.IntN(4)}}}
		v := jointest.Prepared(m, column.Strings(append(brute.Documents(rng, 150, 2<<rng.IntN(5)), "a a a b", "é", "é")...))
		tokens := make([][]string, v.Len())
		for i := range tokens {
			tokens[i] = brute.Runs(strings.Fields(string(v.Row(i))), m.Tokens.N, " ")
			if m.Tokens.Characters {
				tokens[i] = brute.Runs(strings.Split(" "+string(v.Row(i))+" ", ""), m.Tokens.N, "")
			}
		}
		ample, tight := jointest.Weighed(t, m, v, 1<<30), jointest.Weighed(t, m, v, 32<<10)
		if !bytes.Equal(ample.Bytes(), tight.Bytes()) {
			t.Fatalf("%+v: the weights depend on the memory", m)
		}
		got, want := jointest.Distances(m, ample), brute.TFIDF(tokens)
		for i := range v.Len() {
			for j := range i {
				if d := got(i, j); math.Abs(d-want(i, j)) > 1e-13 || bytes.Equal(v.Row(i), v.Row(j)) && d != 0 {
					t.Fatalf("%+v: %q and %q are %v apart, want %v", m, v.Row(i), v.Row(j), d, want(i, j))
				}
			}
		}
	}
}
