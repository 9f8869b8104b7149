package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/fit"
)

func TestAShardAndItsMergedHalvesCountAndSampleItsOwnRows(t *testing.T) {
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 600)
	j, _ := line.Job()
	j.BlockBy = []string{"key"}
	f := runtest.Until(t, stage.Fit, j, runtest.Small)
	fitPart := func(path ...int) (shard.Part, *stored.Fit) {
		part, err := shard.PartOf(f.Manifest.Shards, 1, path)
		expect.NoError(t, err)
		receipt, err := fit.Run(t.Context(), f.Run, f.Job, part, func(float64) {})
		expect.NoError(t, err)
		return part, receipt
	}
	part, whole := fitPart()
	_, first := fitPart(0)
	_, second := fitPart(1)
	merged, err := fit.Merge(t.Context(), f.Run, f.Job, part, []*stored.Fit{first, second})
	expect.NoError(t, err)
	if !slices.Equal(merged.Rows, whole.Rows) || !slices.Equal(merged.Slots, whole.Slots) || !slices.Equal(merged.Lengths, whole.Lengths) {
		t.Fatalf("the halves count %+v, and the whole %+v", merged, whole)
	}

	x := line.X[f.Manifest.Shards[0].Rows:][:part.Shard.Rows]
	usable := int64(len(slices.DeleteFunc(slices.Clone(x), math.IsNaN)))
	for name, receipt := range map[string]*stored.Fit{"whole": whole, "merged": merged} {
		if shard.Sum(receipt.Rows) != int64(len(x)) || receipt.Usable != usable || shard.Sum(receipt.Slots) < usable || receipt.Model == nil {
			t.Fatalf("%s: got %+v, want %d rows of which %d are usable", name, receipt, len(x), usable)
		}
		rows, err := f.Folder.ReadSegment(t.Context(), *receipt.Sample, new([]byte))
		expect.NoError(t, err)
		drawn := map[int64]bool{}
		for i, number := range rows.Numbers {
			if value := rows.Values.Float64s(i, make([]float64, 1))[0]; value != x[number] || drawn[number] {
				t.Fatalf("%s: row %d is drawn twice, or as %v in place of %v", name, number, value, x[number])
			}
			drawn[number] = true
		}
		if int64(len(drawn)) < usable*9/10 || slices.IsSorted(rows.Numbers) {
			t.Fatalf("%s: want nearly all rows of so small a shard, in random order; got %v", name, rows.Numbers)
		}
	}
}
