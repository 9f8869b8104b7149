package features_test

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/tasks/internal/features"
)

func check(t *testing.T, described formats.Job) *job.Job {
	t.Helper()
	described.Inputs = []formats.Input{{Location: "rows.parquet"}}
	j, err := job.Check(described)
	expect.NoError(t, err)
	return j
}

func TestTextsAreFittedByTheirDistancesFromAnchors(t *testing.T) {
	const anchors = 3
	texts := brute.Texts(rand.New(rand.NewPCG(1, 2)), 40, 12, 3)
	shared := texts[len(texts)-anchors:]
	for sampler, want := range map[string][]string{job.Random: texts[:anchors], job.Generative: shared} {
		j := check(t, formats.Job{Metric: "levenshtein", Threshold: 2, Anchors: anchors, Sampler: sampler})
		prepare := func(rows []string) column.Values { return jointest.Prepared(j.Distance, column.Strings(rows...)) }
		r := run.Run{Manifest: &stored.Manifest{Anchors: runfolder.StoreValues(prepare(shared))}}
		got, err := features.Of(t.Context(), r, j, prepare(texts))
		expect.NoError(t, err)
		rows, width := got.Dims()
		if rows != len(texts) || width > features.Width(j, 1) {
			t.Fatalf("%s: got %d rows of %d features, where at most %d are foreseen", sampler, rows, width, features.Width(j, 1))
		}
		for row, text := range texts {
			for i, anchor := range want {
				if feature, edits := got.At(row, width-anchors+i), brute.Edits([]rune(text), []rune(anchor)); feature != float64(edits) {
					t.Fatalf("%s: %q is %d edits from %q, not %v", sampler, text, edits, anchor, feature)
				}
			}
		}
	}
}

func TestPivotsGrowWithTheCellsUnlessTheirNumberIsGiven(t *testing.T) {
	pivots := func(j formats.Job, bytes int64) int {
		j.Metric = "l2"
		r := run.Run{Manifest: &stored.Manifest{Bytes: bytes}, Budget: budget.Of(formats.Budget{Workers: 1, TaskMemory: 3 << 20})}
		return features.Pivots(r, check(t, j), 8)
	}
	for name, c := range map[string]struct{ got, want int }{
		"a small input":  {pivots(formats.Job{}, 1<<10), job.DefaultSampleSize},
		"a large input":  {pivots(formats.Job{}, 500<<20), 16 * 1000},
		"a huge input":   {pivots(formats.Job{}, 1<<50), 16 << 14},
		"given cells":    {pivots(formats.Job{Partitions: 1000}, 1<<10), 16 * 1000},
		"a given number": {pivots(formats.Job{SampleSize: 100}, 1<<50), 100},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %d pivots, want %d", name, c.got, c.want)
		}
	}
}
