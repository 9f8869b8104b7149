package join_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/tiled"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// drawWork returns a join of texts with many copies, at times with keys, and which of its pairs are wanted.
func drawWork(rng *rand.Rand) (w *join.Work, texts []string, wanted func(i, j int) bool) {
	texts = brute.Texts(rng, 2+rng.IntN(300), 3, 1)
	w = &join.Work{Values: column.Strings(texts...), Split: rng.IntN(len(texts) + 1), Self: rng.IntN(2) == 0, Threshold: 1, Pool: par.New(2), Advance: func(float64) {}}
	keys, distinctKeys := make([]string, len(texts)), []int{1, 2, 20}[rng.IntN(3)]
	for i, number := range rng.Perm(len(texts)) {
		keys[i] = strconv.Itoa(rng.IntN(distinctKeys))
		w.Numbers = append(w.Numbers, int64(number))
	}
	if distinctKeys > 1 {
		w.Keys = column.Strings(keys...)
	}
	split, self := w.Split, w.Self
	return w, texts, func(i, j int) bool { return i < split && (self || j >= split) && keys[i] == keys[j] }
}

// run returns the pairs of a join, and how many of them came in bulk.
func run(t *testing.T, w *join.Work, bulk bool) (got []brute.Pair, inBulk int) {
	var mu sync.Mutex
	w.Emit = func(left, right []int32, distances []float64) error {
		mu.Lock()
		defer mu.Unlock()
		for i, distance := range distances {
			got = append(got, brute.Pair{Left: int(left[i]), Right: int(right[i]), Distance: distance})
		}
		return nil
	}
	if bulk {
		w.Many = func(left, right []int32, distance float64) error {
			mu.Lock()
			defer mu.Unlock()
			if !slices.IsSortedFunc(left, func(a, b int32) int { return cmp.Compare(w.Numbers[a], w.Numbers[b]) }) {
				t.Error("a list is not in the order of the numbers")
			}
			for i, a := range left {
				others := right
				if right == nil {
					others = left[i+1:]
				}
				for _, b := range others {
					got = append(got, brute.Pair{Left: int(min(a, b)), Right: int(max(a, b)), Distance: distance})
					inBulk++
				}
			}
			return nil
		}
	}
	if _, err := w.Run(t.Context(), tiled.Method{}); err != nil {
		t.Fatal(err)
	}
	return got, inBulk
}

func TestCopiesAndKeysLeaveEachPairOnce(t *testing.T) {
	total := 0
	for trial := range jointest.Trials(60) {
		w, texts, wanted := drawWork(rand.New(rand.NewPCG(uint64(trial), 2)))
		w.Metric = metric.Levenshtein{}
		want := brute.Join(len(texts), -1, w.Threshold, func(i, j int) float64 {
			if !wanted(i, j) {
				return 99
			}
			return float64(brute.Edits([]rune(texts[i]), []rune(texts[j])))
		})
		got, inBulk := run(t, w, trial%2 == 0)
		brute.Compare(t, got, want)
		total += inBulk
	}
	if total == 0 {
		t.Error("no pair came in bulk")
	}
}

func TestAMetricThatIsNotSymmetricIsMeasuredInTheGivenDirection(t *testing.T) {
	for trial := range jointest.Trials(60) {
		w, texts, wanted := drawWork(rand.New(rand.NewPCG(uint64(trial), 3)))
		w.Metric, w.Direction = jointest.Lawless{}, join.Direction(trial%3)
		want := brute.Join(len(texts), len(texts), w.Threshold, func(from, to int) float64 {
			forward := [...]bool{join.FromFirst: from < to, join.FromEarlier: w.Numbers[from] < w.Numbers[to], join.FromEach: from != to}
			if !forward[w.Direction] || !wanted(min(from, to), max(from, to)) {
				return 99
			}
			return jointest.LawlessDistance(texts[from], texts[to])
		})
		got, _ := run(t, w, trial%2 == 0)
		brute.Compare(t, got, want)
	}
}
