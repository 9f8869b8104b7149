// Package runtest makes small runs in temporary folders, so that a stage or a kind of result can be tested on
// real documents. It imports package tasks, so only an external test package can import it.
package runtest

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks"
)

// Line is an input of whole numbers, with many copies and ties, to be joined under l1.
type Line struct {
	formats.Input           // It has the columns x, which is compared, name ("row 0" and so on), and key (0 to 2).
	X             []float64 // NaN for a null.
}

// NewLine writes one with the given rows, in several row groups.
func NewLine(t *testing.T, rng *rand.Rand, rows int) Line {
	t.Helper()
	l := Line{Input: formats.Input{Location: filepath.Join(t.TempDir(), "line.parquet"), Columns: []string{"x"}}}
	var x, names, keys []string
	for row := range rows {
		l.X = append(l.X, float64(rng.IntN(2*rows)))
		if rng.IntN(20) == 0 {
			l.X[row] = math.NaN()
		}
		x = append(x, strings.Replace(fmt.Sprint(l.X[row]), "NaN", "null", 1))
		names = append(names, fmt.Sprintf(`"row %d"`, row))
		keys = append(keys, fmt.Sprint(row%3))
	}
	column := func(name string, kind arrow.DataType, cells []string) tables.Column {
		return tables.Parse(t, name, kind, "["+strings.Join(cells, ",")+"]")
	}
	record := tables.Record(column("x", arrow.PrimitiveTypes.Float64, x), column("name", arrow.BinaryTypes.String, names), column("key", arrow.PrimitiveTypes.Int32, keys))
	tables.Write(t, l.Location, record, tables.Layout{GroupRows: rows/12 + 1})
	return l
}

// Job joins the line with itself, or with another, within a distance of 1.
func (l Line) Job(right ...Line) (formats.Job, []brute.Pair) {
	j := formats.Job{Inputs: []formats.Input{l.Input}, Metric: "l1", Threshold: 1}
	others, rightRows := l.X, -1
	if len(right) > 0 {
		j.Inputs = append(j.Inputs, right[0].Input)
		others, rightRows = right[0].X, len(right[0].X)
	}
	return j, brute.Join(len(l.X), rightRows, j.Threshold, func(a, b int) float64 { return math.Abs(l.X[a] - others[b]) })
}

// Small is a budget under which a line has several shards. Cuts fall in the gaps of a line, so give a job 16
// Partitions or more for pairs that cross between cells.
var Small = formats.Budget{Workers: 2, TaskMemory: 1 << 20}

// Fixture is a run, and what its finished tasks answered.
type Fixture struct {
	run.Run
	Job    *job.Job
	Totals *tasks.Totals // Once it has committed.
	Rows   [][]string    // Of the result, once it has committed. A count has one cell; any other begins with its header.
}

// Until runs every task before the given stage, which must have some, or with "" the whole job. The scan always runs.
func Until(t *testing.T, stage string, j formats.Job, b formats.Budget) *Fixture {
	t.Helper()
	work := filepath.ToSlash(t.TempDir())
	h := host.Host{Store: store.Disk{Scratch: work}, Pool: par.New(2)}
	var printed bytes.Buffer
	worker := &tasks.Worker{Stdout: &printed}
	var complete func(r tasks.Request) tasks.Response
	complete = func(r tasks.Request) tasks.Response {
		response, err := worker.Run(h.In(t.Context()), r)
		expect.NoError(t, err)
		if !response.Unfinished {
			return response
		}
		for i := range response.Parts {
			part := r
			part.Part, part.Split = append(slices.Clip(r.Part), i), false
			complete(part)
		}
		r.Split = true
		return complete(r)
	}
	last := complete(tasks.Request{Version: tasks.Version, Stage: tasks.Scan, Work: work, Job: &j, Budget: &b})
	for last.Next > 0 && last.NextStage != stage {
		next := last
		for index := range next.Next {
			last = complete(tasks.Request{Version: tasks.Version, Stage: next.NextStage, Work: work, Run: next.Run, Index: index})
		}
	}
	if stage != "" && last.Next == 0 {
		t.Fatalf("the run has no %s task", stage)
	}

	f := &Fixture{Totals: last.Totals}
	folder, manifest, err := runfolder.Open(t.Context(), h.Store, work)
	expect.NoError(t, err)
	f.Run, err = run.New(folder, manifest, h.Pool)
	expect.NoError(t, err)
	f.Job, err = job.Check(manifest.Job)
	expect.NoError(t, err)
	f.Rows, err = csv.NewReader(&printed).ReadAll()
	expect.NoError(t, err)
	return f
}

// Fits loads the receipts of the fit stage.
func (f *Fixture) Fits(t *testing.T) []*stored.Fit {
	t.Helper()
	fits, err := runfolder.LoadAll(t.Context(), f.Folder, f.Pool, len(f.Manifest.Shards), runfolder.FitName)
	expect.NoError(t, err)
	return fits
}

// Plan loads the run's.
func (f *Fixture) Plan(t *testing.T) *plan.Plan {
	t.Helper()
	s, err := runfolder.Load(t.Context(), f.Folder, runfolder.PlanName)
	expect.NoError(t, err)
	p, err := plan.Open(f.Job, s)
	expect.NoError(t, err)
	return p
}

// Schedule loads the run's.
func (f *Fixture) Schedule(t *testing.T) *stored.Schedule {
	t.Helper()
	s, err := runfolder.Load(t.Context(), f.Folder, runfolder.ScheduleName)
	expect.NoError(t, err)
	return s
}
