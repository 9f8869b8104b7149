package pairs_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestEachPairComesOnceWithItsIDsAndKeptColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	line := runtest.NewLine(t, rng, 60)
	for _, right := range [][]runtest.Line{nil, {runtest.NewLine(t, rng, 60)}} {
		job, pairs := line.Job(right...)
		job.Keep = []string{"key"}
		for id, format := range map[string]string{"": "%d", "name": "row %d"} {
			var want [][]string
			for _, p := range pairs {
				ids := []string{fmt.Sprintf(format, p.Left), fmt.Sprintf(format, p.Right)}
				want = append(want, append(ids, fmt.Sprint(p.Distance), fmt.Sprint(p.Left%3), fmt.Sprint(p.Right%3)))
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

func TestFinishTasksMergeTheFilesOfManyReduceTasks(t *testing.T) {
	job, pairs := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 120).Job()
	job.Partitions = 40
	many := runtest.Small
	many.Workers = 32
	f := runtest.Until(t, "", job, many)
	if tasks := len(f.Schedule(t).Finish); tasks < 2 || f.Totals.Pairs != int64(len(pairs)) {
		t.Errorf("got %d finish tasks and %d pairs, want several and %d", tasks, f.Totals.Pairs, len(pairs))
	}
	got := make([]brute.Pair, len(f.Rows)-1)
	for i, row := range f.Rows[1:] {
		_, err := fmt.Sscan(strings.Join(row, " "), &got[i].Left, &got[i].Right, &got[i].Distance)
		expect.NoError(t, err)
	}
	brute.Compare(t, got, pairs)
}
