package topk_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestEachLeftRowKeepsItsNearestAndOfTiesTheEarliest(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	line := runtest.NewLine(t, rng, 60)
	for _, right := range [][]runtest.Line{nil, {runtest.NewLine(t, rng, 60)}} {
		job, pairs := line.Job(right...)
		job.TopK = 2
		for id, format := range map[string]string{"": "%d", "name": "row %d"} {
			var want [][]string
			for _, p := range nearest(pairs, job.TopK, right == nil) {
				want = append(want, []string{fmt.Sprintf(format, p.Left), fmt.Sprintf(format, p.Right), fmt.Sprint(p.Distance)})
			}
			slices.SortFunc(want, slices.Compare)
			for side := range job.Inputs {
				job.Inputs[side].ID = id
			}
			for _, job.Partitions = range []int{1, 16} { // A few cuts would all fall between clusters.
				got := runtest.Until(t, "", job, runtest.Small)
				rows := slices.SortedFunc(slices.Values(got.Rows[1:]), slices.Compare)
				if !reflect.DeepEqual(rows, want) || got.Totals.Pairs != int64(len(want)) {
					t.Errorf("%d inputs, id %q, %d partitions:\n got %d: %v\nwant %d: %v",
						len(job.Inputs), id, job.Partitions, got.Totals.Pairs, rows, len(want), want)
				}
			}
		}
	}
}

func TestACountIsOfThePairsThatAreKept(t *testing.T) {
	job, pairs := runtest.NewLine(t, rand.New(rand.NewPCG(2, 1)), 120).Job()
	job.Result, job.TopK, job.Partitions = "count", 1, 24
	want := len(nearest(pairs, job.TopK, true))
	got := runtest.Until(t, "", job, runtest.Small)
	if !reflect.DeepEqual(got.Rows, [][]string{{fmt.Sprint(want)}}) || got.Totals.Pairs != int64(want) {
		t.Errorf("got %v and a total of %d, want %d", got.Rows, got.Totals.Pairs, want)
	}
}

func nearest(pairs []brute.Pair, k int, selfJoin bool) (kept []brute.Pair) {
	byRow := map[int][]brute.Pair{}
	for _, p := range pairs {
		byRow[p.Left] = append(byRow[p.Left], p)
		if selfJoin {
			byRow[p.Right] = append(byRow[p.Right], brute.Pair{Left: p.Right, Right: p.Left, Distance: p.Distance})
		}
	}
	for _, own := range byRow {
		slices.SortFunc(own, func(a, b brute.Pair) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.Right-b.Right) })
		kept = append(kept, own[:min(k, len(own))]...)
	}
	return kept
}
