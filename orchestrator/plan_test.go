package orchestrator

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestEverySamplerAndPartitionerGivesTheSamePairs(t *testing.T) {
	jointest.Slow(t)
	for m, name := range catalog.MetricNames() {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(m), 11))
			job, want := anyJob(t, rng, name, 300)
			_, checked, err := job.request()
			expect.NoError(t, err)
			hasCoordinates := checked.Distance.Properties().Triangle != nil
			for _, job.Sampler = range samplers {
				for _, job.Partitioner = range partitioners {
					job.Partitions, job.Seed = 9, rng.Uint64()
					if summary := wantPairs(t, job, want); summary.Partitions < 2 && hasCoordinates {
						t.Errorf("%s and %s cut no cells", job.Sampler, job.Partitioner)
					}
				}
			}
		})
	}
}

// anyJob draws a job under any metric, and returns it with its answer.
func anyJob(t *testing.T, rng *rand.Rand, name string, rows int) (Job, []brute.Pair) {
	if d := draws[name]; d != nil {
		return drawnJob(t, rng, d, rows)
	}
	return vectorJob(t, rng, name, brute.Shapes[1].Vectors(rng, rows, 6))
}

func TestAPlanOfFewRowsIsExactAndItsRunReusesIt(t *testing.T) {
	for m, name := range catalog.MetricNames() {
		job, want := anyJob(t, rand.New(rand.NewPCG(uint64(m), 12)), name, 120)
		job.Work, job.Out = t.TempDir(), filepath.Join(t.TempDir(), "pairs.csv")
		plan, err := Plan(t.Context(), job)
		expect.NoError(t, err)
		if _, err := os.Stat(job.Out); err == nil || plan.Pairs != int64(len(want)) || plan.Rows != 120 {
			t.Errorf("%s: want %d pairs and no output, got %+v", name, len(want), plan)
		}
		if run := wantPairs(t, job, want); run.TasksReused != run.Stages[1].Tasks+2 {
			t.Errorf("%s: %+v", name, run)
		}
	}
}

// line writes the numbers below n, each repeated.
func line(t *testing.T, n, times int) Input {
	rows := make([][]float64, n*times)
	for i := range rows {
		rows[i] = []float64{float64(i / times)}
	}
	path := filepath.Join(t.TempDir(), "line.parquet")
	tables.Write(t, path, tables.Record(tables.Vectors("v", rows)), tables.Layout{GroupRows: 10000})
	return Input{Path: path}
}

func TestAPlanOfManyRowsBracketsTheCount(t *testing.T) {
	jointest.Slow(t)
	const n = 200000
	plan, err := Plan(t.Context(), Job{Left: line(t, n, 1), Metric: "l1", Threshold: 8})
	expect.NoError(t, err)
	for _, c := range plan.Estimate.ByThreshold {
		if want := c.Threshold * n; c.Thin || c.Low == c.High || want < c.Low*0.95 || want > c.High*1.05 {
			t.Errorf("want about %v: %+v", want, c)
		}
	}
	if e := plan.Estimate; len(e.ByThreshold) != 5 || len(e.Examples) == 0 || e.SampledRows >= n || e.LambdaDollars <= 0 {
		t.Errorf("%+v", e)
	}
	if plan, err = Plan(t.Context(), Job{Left: line(t, n, 1), Metric: "l1", Threshold: 0.1}); err != nil || !strings.HasPrefix(plan.Estimate.Pairs.String(), "at most") {
		t.Errorf("with no pair in the sample: %+v, %v", plan.Estimate, err)
	}
}

func TestAnEnormousResultIsForetoldBeforeTheJoin(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var warned string
	summary, _ := Run(ctx, Job{Left: line(t, 2, 20000), Metric: "l1", Stdout: cancelOnWrite(cancel), Warn: func(message string) {
		warned = message
		cancel()
	}})
	if !strings.Contains(warned, "spjoin plan") || len(summary.Stages) > 3 {
		t.Errorf("warned %q after %+v", warned, summary.Stages)
	}
}

func TestSampleErrorSetsThePivots(t *testing.T) {
	job := Job{Left: line(t, 5000, 1), Metric: "l1", Partitions: 4, SampleError: 0.05, Work: t.TempDir()}
	wantPairs(t, job, nil)
	folder, _, err := runfolder.Open(t.Context(), store.Disk{}, job.Work)
	expect.NoError(t, err)
	// 2·exp(−2k·0.05²) falls below 5% at k = 738.
	if plan, err := runfolder.Load(t.Context(), folder, runfolder.PlanName); err != nil || plan.PivotCount != 738 {
		t.Errorf("got %+v, error %v", plan, err)
	}
}

func TestAReportKeepsUsersTextAsText(t *testing.T) {
	const markup = `</td><script>alert(1)</script>`
	folder := t.TempDir()
	job := Job{Left: Input{Path: filepath.Join(folder, "a&b.parquet"), Columns: []string{"v"}, ID: "v"}, Metric: "levenshtein", Threshold: 1, Stdout: io.Discard}
	tables.Write(t, job.Left.Path, tables.Record(columnOf(t, arrow.BinaryTypes.String, []string{markup, markup + "!"})), tables.Layout{})
	for name, do := range map[string]func(context.Context, Job) (Summary, error){"Choose a threshold": Plan, "Filters": Run} {
		job.Report = filepath.Join(folder, name+".html")
		_, err := do(t.Context(), job)
		expect.NoError(t, err)
		page, err := os.ReadFile(job.Report)
		expect.NoError(t, err)
		for text, want := range map[string]bool{"<script>alert": false, "https:": false, "&lt;script&gt;alert(1)": true, "a&amp;b": true, name: true} {
			if bytes.Contains(page, []byte(text)) != want {
				t.Errorf("%s: want %q there: %v", name, text, want)
			}
		}
	}
}
