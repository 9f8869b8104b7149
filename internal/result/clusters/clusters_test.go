package clusters_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestEachRowGetsTheEarliestRowThatPairsConnectItTo(t *testing.T) {
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 200)
	job, pairs := line.Job()
	job.Result = "clusters"
	for id, format := range map[string]string{"": "%d", "name": "row %d"} {
		want := [][]string{{"id", "cluster_id"}}
		for row, first := range earliest(len(line.X), pairs) {
			want = append(want, []string{fmt.Sprintf(format, row), fmt.Sprintf(format, first)})
		}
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

// earliest passes the lesser label along each pair, as often as the longest chain could need.
func earliest(rows int, pairs []brute.Pair) (labels []int) {
	for row := range rows {
		labels = append(labels, row)
	}
	for range rows {
		for _, p := range pairs {
			least := min(labels[p.Left], labels[p.Right])
			labels[p.Left], labels[p.Right] = least, least
		}
	}
	return labels
}
