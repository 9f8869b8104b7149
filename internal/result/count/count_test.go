package count_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestTheCountIsThatOfThePairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	line := runtest.NewLine(t, rng, 60)
	for _, right := range [][]runtest.Line{nil, {runtest.NewLine(t, rng, 60)}} {
		job, pairs := line.Job(right...)
		job.Result = "count"
		for _, id := range []string{"", "name"} {
			for side := range job.Inputs {
				job.Inputs[side].ID = id
			}
			for _, job.Partitions = range []int{1, 16} { // A few cuts would all fall between clusters.
				got := runtest.Until(t, "", job, runtest.Small)
				if !reflect.DeepEqual(got.Rows, [][]string{{fmt.Sprint(len(pairs))}}) || got.Totals.Pairs != int64(len(pairs)) {
					t.Errorf("%d inputs, id %q, %d partitions: got %v and a total of %d, want %d",
						len(job.Inputs), id, job.Partitions, got.Rows, got.Totals.Pairs, len(pairs))
				}
			}
		}
	}
}
