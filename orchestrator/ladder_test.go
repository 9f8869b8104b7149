package orchestrator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
)

// Of few rows the sample has all, so every figure is exact.
func TestALadderOfFewRowsIsThatOfBruteForce(t *testing.T) {
	for m, name := range append(catalog.MetricNames(), "where") {
		for trial := range jointest.Trials(3) {
			t.Run(fmt.Sprint(name, "/", trial), func(t *testing.T) {
				rng, draw := rand.New(rand.NewPCG(uint64(m), uint64(trial))), conditionedJob
				if name != "where" {
					draw = func(t *testing.T, rng *rand.Rand, rows int) (Job, []brute.Pair) { return anyJob(t, rng, name, rows) }
				}
				job, _ := draw(t, rng, 90)
				job = vary(t, rng, job)
				if job.Out = ""; rng.IntN(3) == 0 {
					job.BlockBy = []string{"group"}
				}
				every := job
				every.Threshold, every.TopK = math.Inf(1), math.MaxInt32
				if job.MinSimilarity != nil || rng.IntN(3) == 0 {
					job.Report = filepath.Join(t.TempDir(), "plan.html")
				} else {
					job.Threshold, job.Keep = math.Inf(1), []string{"name"}
				}
				plan, err := Plan(t.Context(), job)
				expect.NoError(t, err)
				wantLadder(t, job, plan.Estimate.Ladder, counted(every, nil))
			})
		}
	}
}

// wantLadder takes the pairs from each left row, the nearest first.
func wantLadder(t *testing.T, job Job, got *Ladder, all []brute.Pair) {
	var nearest []float64
	seen, distances := map[int]bool{}, map[[2]string]float64{}
	for _, p := range all {
		if distances[[2]string{idOf(job, p.Left), idOf(job, p.Right)}] = p.Distance; !seen[p.Left] {
			nearest, seen[p.Left] = append(nearest, p.Distance), true
		}
	}
	if !slices.Equal(got.Nearest, nearest) || len(got.Rungs) == 0 && len(nearest) > 0 {
		t.Fatalf("job %+v\ngot  %+v\nwant %v", job, got, nearest)
	}
	below := -1.0
	for _, r := range got.Rungs {
		threshold, pairs := r.Pairs.Threshold, 0.0
		for _, p := range all {
			if p.Distance <= threshold && (job.Right.Path != "" || p.Left < p.Right) {
				pairs++
			}
		}
		matched, _ := slices.BinarySearch(nearest, math.Nextafter(threshold, math.Inf(1)))
		if r.Pairs.Pairs != pairs || math.Round(r.Matched*float64(got.Queries)) != float64(matched) {
			t.Errorf("job %+v\ngot %+v, want %v pairs and %d rows", job, r, pairs, matched)
		}
		for _, e := range r.Examples {
			if e.Distance != distances[e.IDs] || e.Distance <= below || e.Distance > threshold || job.Keep != nil && !strings.HasSuffix(e.Kept[1], e.IDs[1]) {
				t.Errorf("job %+v\nbeyond %v and within %v: got %+v", job, below, threshold, e)
			}
		}
		below = threshold
	}
}

// In a sample of a third of these rows, most would have no neighbour within 1.
func TestNearestDistancesAreToTheWholeInput(t *testing.T) {
	jointest.Slow(t)
	const n = 200_000
	plan, err := Plan(t.Context(), Job{Left: line(t, n, 1), Metric: "l1", Threshold: math.Inf(1)})
	expect.NoError(t, err)
	l := plan.Estimate.Ladder
	last := l.Rungs[len(l.Rungs)-1]
	if l.Nearest[0] != 1 || l.Nearest[l.Queries-1] != 1 || last.Matched != 1 || last.Pairs.Low > n*1.02 || last.Pairs.High < n*0.98 {
		t.Errorf("got %+v", l.Rungs)
	}
}
