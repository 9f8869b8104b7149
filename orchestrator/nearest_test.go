package orchestrator

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/tasks"
)

// unlimited draws a search with no threshold, or for a relative one with the widest.
func unlimited(t *testing.T, rng *rand.Rand, name string, rows int) Job {
	job, _ := anyJob(t, rng, name, rows)
	if draws[name] == nil && rng.IntN(2) == 0 {
		shape := brute.Shapes[rng.IntN(len(brute.Shapes))]
		job, _ = vectorJob(t, rng, name, shape.Vectors(rng, rows, 1+rng.IntN(9)))
	}
	job.Result, job.TopK = "pairs", []int{1, 3, 12, 1000}[rng.IntN(4)]
	if known, _ := distancesOf.Load(job.Left.Path); job.MinSimilarity != nil {
		d := known.(distances)
		job.MinSimilarity, job.Threshold, d.threshold = new(0.0), 0, 1
		distancesOf.Store(job.Left.Path, d)
	} else {
		job.Threshold = math.Inf(1)
	}
	if rng.IntN(4) == 0 {
		job.BlockBy = []string{"group"}
	}
	return job
}

func TestTheNearestWithNoThresholdAreThoseOfBruteForce(t *testing.T) {
	for m, name := range catalog.MetricNames() {
		for trial := range jointest.Trials(4) {
			t.Run(fmt.Sprint(name, "/", trial), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(m), uint64(trial)))
				inputs := unlimited(t, rng, name, 230)
				for range 2 {
					var printed bytes.Buffer
					job := vary(t, rng, inputs)
					job.Stdout = &printed
					_, err := Run(t.Context(), job)
					expect.NoError(t, err)
					wantResult(t, job, printed.Bytes(), expected(job, nil))
				}
			})
		}
	}
}

func TestASearchMayBeSplitAgainAndAgain(t *testing.T) {
	for trial := range jointest.Trials(18) {
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(trial), 6))
			job := distributed(unlimited(t, rng, catalog.MetricNames()[trial%len(catalog.MetricNames())], 120))
			job.Work, job.Out, job.Partitions, job.Workers = t.TempDir(), filepath.Join(t.TempDir(), "out.parquet"), rng.IntN(4), 1
			path := rng.Uint64() // One part at each depth is too large.
			expect.NoError(t, chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
				if depth := len(r.Part); r.Stage == stage.Reduce && !r.Split && depth < 5 && (depth == 0 || r.Part[depth-1] == int(path>>depth&1)) {
					return tasks.Response{}, fault.ErrExhausted
				}
				return alone(ctx, r)
			}))
			wantResult(t, job, nil, expected(job, nil))
		})
	}
}

// Rows on a line are near only those of their own cell, and at its ends those of the next.
func TestASearchLeavesFarCellsAlone(t *testing.T) {
	const rows, cells = 4000, 40
	job, _ := numbersJob(t, rand.New(rand.NewPCG(7, 7)).Perm(rows))
	job.Threshold, job.TopK, job.Result, job.Partitions, job.Workers = math.Inf(1), 2, "count", cells, 1
	job.Stdout = new(bytes.Buffer)
	summary, err := Run(t.Context(), job)
	expect.NoError(t, err)
	if summary.Pairs != 2*rows || summary.Partitions != cells || summary.Verifications > rows*rows/cells {
		t.Errorf("%d pairs in %d cells, after %d were measured", summary.Pairs, summary.Partitions, summary.Verifications)
	}
}

func TestAPlanWithNoThresholdLeavesTheFolderToOneThatHasIt(t *testing.T) {
	job, _ := numbersJob(t, []int{1, 2, 4})
	job.Threshold, job.Work = math.Inf(1), t.TempDir()
	if s, err := Plan(t.Context(), job); err != nil || !strings.HasPrefix(strings.Join(s.Warnings, ""), "Work has no effect") {
		t.Fatalf("got %q and %v", s.Warnings, err)
	}
	job.Threshold, job.TopK = 1, 1
	_, err := Plan(t.Context(), job)
	expect.NoError(t, err)
	job.Threshold = math.Inf(1)
	if _, err := Run(t.Context(), job); err == nil || !strings.Contains(err.Error(), "its threshold is 1, not unset") {
		t.Errorf("got %v", err)
	}
}
