package join_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/tiled"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// crowded draws rows about a few centres, which lie about a threshold from each other. Whole numbers
// put many rows at just half of it from a leader, and many pairs at just the threshold.
func crowded(rng *rand.Rand, name string, rows int) (v column.Values, threshold float64) {
	centres, texts := 1+rng.IntN(3), []string{}
	for range rows {
		centre, noise := rng.IntN(centres), 1+rng.IntN(8)/7*3
		switch name {
		case "hamming":
			hash := []uint64{0, 0xff, 0xfff0}[centre]
			for range rng.IntN(noise + 2) {
				hash ^= 1 << rng.IntN(64)
			}
			v.Append(column.Of(column.Cast[byte]([]uint64{hash}), 8))
			threshold = 8
		case "levenshtein":
			letters := []rune([]string{"abcdefghijkl", "abcdefghwxyz", "mnopefghijkl"}[centre])
			texts, threshold = append(texts, string(brute.Mutate(rng, letters, noise, func() rune { return 'a' + rng.Int32N(26) }))), 4
		case "jaccard":
			words := strings.Fields("a b c d e f g h i j k l m n o p q r s t u v w x y z")[3*centre:][:18]
			for range noise {
				words = append(slices.Clip(words), fmt.Sprint(rng.IntN(900)))
			}
			texts, threshold = append(texts, strings.Join(words, " ")), 0.3
		default:
			vector := []float64{float64(20 * centre), 40, 0, 0, 0}
			for k := range vector {
				vector[k] += float64(rng.IntN(4 * noise))
			}
			v.Append(column.Of(vector, len(vector)))
			threshold = map[string]float64{"l1": 20, "l2": 20, "cosine": 0.1}[name]
		}
	}
	if len(texts) > 0 {
		v = column.Strings(texts...)
	}
	return v, threshold
}

// linked is what clusters and a count need of a join.
type linked struct {
	pairs, inCliques int64
	roots            []int32
}

func link(t *testing.T, w *join.Work, joiner join.Joiner, cliques bool) (l linked) {
	var mu sync.Mutex
	progress, parents := 0.0, column.Sequence(w.Values.Len())
	root := func(row int32) int32 {
		for parents[row] != row {
			row, parents[row] = parents[row], parents[parents[row]]
		}
		return row
	}
	add := func(left, right []int32, pairs int64) error {
		mu.Lock()
		defer mu.Unlock()
		for i, row := range left {
			a, b := root(row), root(right[i])
			parents[max(a, b)] = min(a, b)
		}
		l.pairs += pairs
		return nil
	}
	w.Emit = func(left, right []int32, _ []float64) error { return add(left, right, int64(len(left))) }
	w.Advance = func(share float64) {
		mu.Lock()
		defer mu.Unlock()
		progress += share
	}
	if cliques {
		w.Clique = func(rows []int32, pairs int64, _ []float64) error {
			mu.Lock()
			l.inCliques += pairs
			mu.Unlock()
			return add(rows[1:], rows, pairs)
		}
	}
	_, err := w.Run(t.Context(), joiner)
	expect.NoError(t, err)
	if math.Abs(progress-1) > 1e-6 {
		t.Errorf("progress adds up to %v", progress)
	}
	for row := range parents {
		l.roots = append(l.roots, root(int32(row)))
	}
	return l
}

func TestCliquesGiveTheCountAndTheComponentsOfAllPairs(t *testing.T) {
	const rows = 1500
	for m, name := range []string{"l1", "l2", "cosine", "hamming", "levenshtein", "jaccard"} {
		var inCliques int64
		for trial := range max(jointest.Trials(4), 2) {
			rng := rand.New(rand.NewPCG(uint64(m), uint64(trial)))
			v, threshold := crowded(rng, name, rows)
			d, err := catalog.Metric(formats.Job{Metric: name, Threshold: threshold})
			expect.NoError(t, err)
			v = jointest.Prepared(d.Metric, v)
			split, self := []int{rows, rows / 2, rows / 3}[trial%3], trial%3 < 2
			work := func() *join.Work {
				w := &join.Work{Split: split, Self: self, Metric: d.Metric, Threshold: threshold, Pool: par.New(2)}
				w.Values.Append(v)
				return w
			}
			got, want := link(t, work(), jointest.Tuned(t, d.Method, d.Metric, v), true), link(t, work(), tiled.Method{}, false)
			// A clique also links rows of one side, which are pairs that some other step wants.
			if got.pairs != want.pairs || split == rows && !slices.Equal(got.roots, want.roots) {
				t.Errorf("%s, trial %d: %d pairs, want %d, or the components differ", name, trial, got.pairs, want.pairs)
			}
			inCliques += got.inCliques
		}
		if inCliques == 0 {
			t.Errorf("%s: no pair came in a clique", name)
		}
	}
}
