package dedup_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestOnlyTheEarliestOfConnectedRowsIsKeptWithAllItsColumns(t *testing.T) {
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 200)
	job, pairs := line.Job()
	job.Result = "dedup"
	dropped := make([]bool, len(line.X))
	want := [][]string{{"x", "name", "key"}}
	for row, x := range line.X {
		if !dropped[row] {
			want = append(want, []string{strings.TrimSuffix(fmt.Sprint(x), "NaN"), fmt.Sprint("row ", row), fmt.Sprint(row % 3)})
			drop(row, pairs, dropped)
		}
	}
	for _, id := range []string{"", "name"} {
		job.Inputs[0].ID = id
		for _, job.Partitions = range []int{1, 24} { // A few cuts would all fall between clusters.
			got := runtest.Until(t, "", job, runtest.Small)
			if !reflect.DeepEqual(got.Rows, want) {
				t.Errorf("id %q, %d partitions:\n got %v\nwant %v", id, job.Partitions, got.Rows, want)
			}
			if got.Totals.Pairs != int64(len(pairs)) {
				t.Errorf("id %q, %d partitions: got %d pairs, want %d", id, job.Partitions, got.Totals.Pairs, len(pairs))
			}
		}
	}
}

// drop marks a row, and all that pairs connect it to.
func drop(row int, pairs []brute.Pair, dropped []bool) {
	dropped[row] = true
	for _, p := range pairs {
		if p.Left == row && !dropped[p.Right] {
			drop(p.Right, pairs, dropped)
		}
		if p.Right == row && !dropped[p.Left] {
			drop(p.Left, pairs, dropped)
		}
	}
}
