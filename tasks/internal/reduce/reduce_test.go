package reduce_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks/internal/reduce"
)

func newRun(t *testing.T, partitions int) (*runtest.Fixture, []brute.Pair) {
	t.Helper()
	j, want := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 300).Job()
	j.Partitions = partitions
	return runtest.Until(t, stage.Reduce, j, runtest.Small), want
}

// inParts does a task by dividing it the given number of times, and also returns the shares of the parts it ran.
func inParts(t *testing.T, f *runtest.Fixture, index, depth int, path []int) (_ *stored.Reduced, share float64) {
	t.Helper()
	task, err := reduce.TaskOf(f.Run, f.Schedule(t), index, path)
	expect.NoError(t, err)
	if len(path) == depth {
		reduced, err := reduce.Run(t.Context(), f.Run, f.Job, f.Plan(t), task, run.PairLimit{}, func(float64) {})
		expect.NoError(t, err)
		return reduced, task.Share
	}
	parts := make([]*stored.Reduced, task.Parts())
	for i := range parts {
		var more float64
		parts[i], more = inParts(t, f, index, depth, append(slices.Clip(path), i))
		share += more
	}
	merged, err := reduce.Merge(parts)
	expect.NoError(t, err)
	return merged, share
}

func pairsIn(t *testing.T, f *runtest.Fixture, files []stored.ByteRange) (pairs []brute.Pair) {
	t.Helper()
	for _, file := range files {
		content := make([]byte, file.Length)
		expect.NoError(t, f.Folder.ReadRange(t.Context(), file, content))
		_, rows := tables.ReadParquet(t, content)
		for _, row := range rows {
			var p brute.Pair
			_, err := fmt.Sscan(strings.Join(row, " "), &p.Left, &p.Right, &p.Distance)
			expect.NoError(t, err)
			pairs = append(pairs, p)
		}
	}
	return pairs
}

func TestTasksFindThePairsOfBruteForceWholeOrInParts(t *testing.T) {
	f, want := newRun(t, 3)
	var histogram stored.Histogram
	for _, p := range want {
		histogram[histogram.Bin(p.Distance, f.Job.Threshold)]++
	}
	for _, depth := range []int{0, 2} {
		var receipts []*stored.Reduced
		var shares float64
		for index := range f.Schedule(t).Tasks {
			reduced, share := inParts(t, f, index, depth, nil)
			receipts = append(receipts, reduced)
			shares += share
		}
		all, err := reduce.Merge(receipts)
		expect.NoError(t, err)
		brute.Compare(t, pairsIn(t, f, all.Files), want)
		if all.Pairs != int64(len(want)) || all.Histogram != histogram || math.Abs(shares-1) > 1e-9 {
			t.Fatalf("depth %d: %d of %d pairs are counted, as %v, and the shares add up to %v", depth, all.Pairs, len(want), all.Histogram, shares)
		}
	}
}

func TestATaskFailsOnlyPastThePairLimit(t *testing.T) {
	f, pairs := newRun(t, 1)
	task, err := reduce.TaskOf(f.Run, f.Schedule(t), 0, nil)
	expect.NoError(t, err)
	for limit, want := range map[int64]error{int64(len(pairs)): nil, int64(len(pairs)) - 1: fault.ErrLimit} {
		if _, err := reduce.Run(t.Context(), f.Run, f.Job, f.Plan(t), task, run.PairLimit{Max: &limit}, func(float64) {}); !errors.Is(err, want) {
			t.Errorf("%d pairs with a limit of %d: got %v, want %v", len(pairs), limit, err, want)
		}
	}
}
