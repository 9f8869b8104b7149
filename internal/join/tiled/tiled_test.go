package tiled

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

func TestAnyMetricGivesThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(20) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		texts := column.Strings(brute.Texts(rng, 1+rng.IntN(600), 6, 2)...)
		jointest.NewCase(rng, jointest.Lawless{}, texts).Check(t, Method{})

		width := []int{3, 5000}[trial%2] // The wide rows make small tiles.
		vectors := column.Of(slices.Concat(brute.Shapes[0].Vectors(rng, 2+rng.IntN(30), width)...), width)
		l1 := metric.Minkowski{P: 1}
		jointest.NewCase(rng, l1, jointest.Prepared(l1, vectors)).Check(t, Method{})
	}
}

func TestAFalseClaimIsNoticed(t *testing.T) {
	for want, c := range map[string]struct {
		claims metric.Properties
		texts  []string
	}{
		"not Symmetric":    {metric.Properties{Symmetric: true}, []string{"ab", "abcd"}},
		"not ZeroToItself": {metric.Properties{ZeroToItself: true}, []string{"a"}},
		"no Triangle":      {metric.Properties{Triangle: metric.Hamming{}}, []string{"aa", "ab", "bb"}},
	} {
		if err := jointest.FalseClaim(jointest.Lawless{Claims: c.claims}, column.Strings(c.texts...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
