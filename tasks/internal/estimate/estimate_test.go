package estimate_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/estimate"
)

func TestAForecastFromAllRowsIsExact(t *testing.T) {
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 300)
	j, _ := line.Job()
	j.Threshold = 4
	f := runtest.Until(t, stage.Map, j, runtest.Small)
	got, err := estimate.Run(t.Context(), f.Run, f.Job, f.Plan(t), f.Fits(t), estimate.Question{})
	expect.NoError(t, err)
	usable := len(slices.DeleteFunc(slices.Clone(line.X), math.IsNaN))
	if got.Rows != 300 || got.Skipped != int64(300-usable) || got.Sampled != usable || len(got.Curve) != 5 || len(got.Examples) == 0 {
		t.Fatalf("got %+v for 300 rows, of which %d are usable", got, usable)
	}
	distance := func(a, b int) float64 { return math.Abs(line.X[a] - line.X[b]) }
	for i, count := range got.Curve {
		threshold := float64(2 + i)
		if want := len(brute.Join(len(line.X), -1, threshold, distance)); count.Threshold != threshold || math.Round(count.Pairs) != float64(want) {
			t.Errorf("got %+v, want %d pairs within %v", count, want, threshold)
		}
	}
	if got.Count != got.Curve[2] {
		t.Errorf("the count is %+v, but the curve has %+v", got.Count, got.Curve[2])
	}
	for _, e := range got.Examples {
		var left, right int
		_, err := fmt.Sscan(e.IDs[0]+" "+e.IDs[1], &left, &right)
		if err != nil || left >= right || e.Distance != distance(left, right) {
			t.Errorf("%+v is not a pair of the input; error %v", e, err)
		}
	}
}

func TestAProjectionGrowsPairsWithTheSquareOfTheRows(t *testing.T) {
	j, pairs := runtest.NewLine(t, rand.New(rand.NewPCG(3, 4)), 300).Job()
	f := runtest.Until(t, stage.Map, j, runtest.Small)
	bytes := f.Manifest.Bytes
	got, err := estimate.Run(t.Context(), f.Run, f.Job, f.Plan(t), f.Fits(t), estimate.Question{Rows: 30_000})
	expect.NoError(t, err)
	if want := 100 * 100 * float64(len(pairs)); got.Rows != 30_000 || math.Abs(got.Count.Pairs/want-1) > 0.05 || got.Cells < 2 {
		t.Errorf("got %d rows in %d cells with %v pairs, want about %v pairs", got.Rows, got.Cells, got.Count.Pairs, want)
	}
	if f.Manifest.Bytes != bytes {
		t.Errorf("the run's own bytes went from %d to %d", bytes, f.Manifest.Bytes)
	}
	if _, err := estimate.Run(t.Context(), f.Run, f.Job, f.Plan(t), f.Fits(t), estimate.Question{Rows: 299}); !errors.Is(err, fault.ErrInvalid) {
		t.Errorf("for fewer rows than the input has: got %v", err)
	}
}
