package texts

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
	"github.com/spjoin/spjoin/internal/text"
)

func TestIndexAndScanGiveThePairsOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(120) {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		m, length, edits := metric.Levenshtein{Relative: trial%3 == 0, Swaps: trial%4 < 2}, []int{3, 10, 10, 30, 150, 1500}[rng.IntN(6)], rng.IntN(2<<rng.IntN(4))
		rows := 1 + rng.IntN(min(400, 40000/length))
		if m.Relative {
			edits = 1 + length/5
		}
		v := column.Strings(brute.Texts(rng, rows, length, edits+1)...)
		c := jointest.CaseAt(rng, m, v, float64(edits))
		if m.Relative {
			c = jointest.NewCase(rng, m, v)
		}
		for _, probeCost := range []float64{0, 1} {
			kerneltest.Each(t, func(t *testing.T) { c.Check(t, &joiner{Method: Method{m, c.Threshold}, probeCost: probeCost}) })
		}
	}
}

func TestNoSketchChangesMoreThanItsLimit(t *testing.T) {
	for trial := range jointest.Trials(300) {
		rng := rand.New(rand.NewPCG(uint64(trial), 2))
		texts := brute.Texts(rng, 12, 1<<rng.IntN(7), 2)
		v := text.Symbols(column.Strings(texts...))
		s := scheme{q: 1 + rng.IntN(4), words: 1 << rng.IntN(6), letters: newLetterBits(v)}
		for i, a := range texts {
			for j, b := range texts[:i] {
				gap := (len(v.Row(i)) - len(v.Row(j))) / v.Width
				limit := s.limit(brute.Edits([]rune(a), []rune(b)), max(gap, -gap))
				if differing := sketch.Differing(new(sketcher).sketch(s, v.Row(i), v.Width), new(sketcher).sketch(s, v.Row(j), v.Width)); differing > limit {
					t.Fatalf("q=%d: %q and %q differ in %d bits, over %d", s.q, a, b, differing, limit)
				}
			}
		}
	}
}

func TestFewPairsAreMeasured(t *testing.T) {
	jointest.Slow(t)
	for length, edits := range map[int]int{12: 2, 60: 10, 400: 30} {
		rng, m := rand.New(rand.NewPCG(3, 3)), metric.Levenshtein{}
		var texts []string
		for _, letters := range brute.Families(rng, 600, 3*edits, func() int { return length }, func() byte { return 'a' + byte(rng.IntN(26)) }) {
			texts = append(texts, string(letters))
		}
		v := column.Strings(texts...)
		c := jointest.CaseAt(rng, m, v, float64(edits))
		if share := c.Check(t, jointest.Tuned(t, Method{m, c.Threshold}, m, v)); share > 0.03 {
			t.Errorf("length %d, %d edits: measured %.1f%% of all pairs", length, edits, 100*share)
		}
	}
}

func TestASampleForetellsTheComparisons(t *testing.T) {
	jointest.Slow(t)
	rng, texts := rand.New(rand.NewPCG(4, 4)), make([]string, 40000)
	for i := range texts {
		texts[i] = strconv.FormatInt(rng.Int64N(1<<40), 36)
	}
	m, v := metric.Levenshtein{}, column.Strings(texts...)
	jointest.CheckStandsFor(t, jointest.Tuned(t, Method{m, 1}, m, v), m, v, 1)
}

func TestRoundsGiveTheNearestOfBruteForce(t *testing.T) {
	for trial := range jointest.Trials(40) {
		rng := rand.New(rand.NewPCG(uint64(trial), 3))
		m := metric.Levenshtein{Relative: trial%3 == 0, Swaps: trial%4 < 2}
		v := column.Strings(brute.Texts(rng, 100+rng.IntN(200), []int{3, 10, 10, 30, 80}[rng.IntN(5)], 1+rng.IntN(6))...)
		jointest.AnySearch(rng, m, v).Check(t, rng, m, v, &joiner{Method: Method{Metric: m}, probeCost: float64(trial % 2)})
	}
}
