package catalog_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// writeTexts gives row i the key i%3.
func writeTexts(t *testing.T, texts []string) formats.Input {
	keys := make([]int, len(texts))
	for i := range keys {
		keys[i] = i % 3
	}
	textCells, _ := json.Marshal(texts)
	keyCells, _ := json.Marshal(keys)
	path := filepath.Join(t.TempDir(), "in.parquet")
	record := tables.Record(tables.Parse(t, "text", arrow.BinaryTypes.String, string(textCells)), tables.Parse(t, "key", arrow.PrimitiveTypes.Int8, string(keyCells)))
	tables.Write(t, path, record, tables.Layout{GroupRows: 15})
	return formats.Input{Location: path, Columns: []string{"text"}}
}

// lawlessPairs works out a job's answer from the documented rules: from the left row to the right, which in a
// self-join is from the earlier to the later, except that under top-k every row is a left row.
func lawlessPairs(j formats.Job, left, right []string) (rows [][]string) {
	for a := range left {
		var own []brute.Pair
		for b := range right {
			wanted := len(j.Inputs) == 2 || a < b || j.TopK > 0 && a != b
			if d := jointest.LawlessDistance(left[a], right[b]); wanted && d <= j.Threshold && (j.BlockBy == nil || a%3 == b%3) {
				own = append(own, brute.Pair{Left: a, Right: b, Distance: d})
			}
		}
		slices.SortStableFunc(own, func(x, y brute.Pair) int { return cmp.Compare(x.Distance, y.Distance) })
		for _, p := range own[:min(len(own), cmp.Or(j.TopK, len(own)))] {
			rows = append(rows, []string{fmt.Sprint(p.Left), fmt.Sprint(p.Right), fmt.Sprint(p.Distance)})
		}
	}
	return rows
}

func TestAMetricThatDeclaresNothingGoesThroughEveryStage(t *testing.T) {
	catalog.ListForTest(t, "lawless", jointest.Lawless{})
	for trial := range 24 {
		rng := rand.New(rand.NewPCG(uint64(trial), 4))
		texts := brute.Texts(rng, 140, 3, 1)
		left, right := texts, texts
		j := formats.Job{
			Metric: "lawless", Threshold: 1, TopK: trial / 2 % 2 * 2, Partitions: rng.IntN(4),
			Sampler: []string{"random", "distribution", "generative"}[trial%3], Partitioner: []string{"iterative", "learned", "cheapest"}[rng.IntN(3)],
		}
		if trial%2 == 1 {
			left, right = texts[:60], texts[60:]
			j.Inputs = append(j.Inputs, writeTexts(t, left))
		}
		j.Inputs = append(j.Inputs, writeTexts(t, right))
		if trial/4%2 == 1 {
			j.BlockBy = []string{"key"}
		}
		budget := runtest.Small
		budget.Distributed = trial >= 12
		got, want := runtest.Until(t, "", j, budget).Rows[1:], lawlessPairs(j, left, right)
		slices.SortFunc(got, slices.Compare)
		slices.SortFunc(want, slices.Compare)
		if len(want) == 0 || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%#v: got %d pairs, want %d", j, len(got), len(want))
		}
	}
}
