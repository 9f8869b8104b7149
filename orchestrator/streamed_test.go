package orchestrator

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// lopsidedJob has a few rows on one side and many on the other, which is then streamed.
func lopsidedJob(t *testing.T, rng *rand.Rand, name string, smallSide int) (Job, []brute.Pair) {
	const rows, few = 1500, 4
	job, values, between := Job{Metric: name}, tables.Column{}, (func(i, j int) float64)(nil)
	if d := draws[name]; d != nil {
		job, values, between = d(t, rng, rows)
	} else {
		vectors := brute.Shapes[1].Vectors(rng, rows, 6)
		vectors[rng.IntN(rows)] = nil
		values, between = tables.Vectors("v", vectors), func(i, j int) float64 { return brute.Vector(name, vectors[i], vectors[j]) }
	}
	left := []int{few, rows - few}[smallSide]
	shards := func(from, to int) string {
		return writeShards(t, rng, tables.Column{Name: "v", Array: array.NewSlice(values.Array, int64(from), int64(to))})
	}
	job.Left, job.Right.Path = Input{Path: shards(0, left), Columns: []string{"v"}}, shards(left, rows)
	distance := func(i, j int) float64 { return between(i, left+j) }
	if job.MinSimilarity == nil {
		job.Threshold = brute.Threshold(rng, left, rows-left, distance)
	}
	_, checked, err := job.request()
	expect.NoError(t, err)
	distancesOf.Store(job.Left.Path, distances{left, rows - left, distance, checked.Threshold, between})
	return job, brute.Join(left, rows-left, checked.Threshold, distance)
}

func TestAStreamedInputGivesTheResultsOfBruteForce(t *testing.T) {
	var streamed [2]int
	for m, name := range []string{"l2", "cosine", "levenshtein", "tfidf", "containment", "hamming", "haversine", "tanimoto"} {
		for trial := range 2 * jointest.Trials(2) {
			rng := rand.New(rand.NewPCG(uint64(m), uint64(trial)))
			inputs, pairs := lopsidedJob(t, rng, name, trial%2)
			for range 6 {
				var printed bytes.Buffer
				job := anyResult(rng, vary(t, rng, inputs))
				if job.Result == "dedup" && trial%2 == 1 { // That is a self-join of the large input.
					continue
				}
				job.Stdout, job.Partitions, job.Work, job.Report = &printed, 0, t.TempDir(), filepath.Join(t.TempDir(), "run.html")
				summary, err := Run(t.Context(), job)
				expect.NoError(t, err)
				wantResult(t, job, printed.Bytes(), expected(job, pairs))
				if want := len(counted(job, pairs)); summary.Pairs != int64(want) || summary.Rows != 1500 {
					t.Errorf("job %+v\nwant %d pairs, got %+v", job, want, summary)
				}
				_, manifest, err := runfolder.Open(t.Context(), store.Disk{}, job.Work)
				if expect.NoError(t, err); manifest.Streamed != nil {
					streamed[*manifest.Streamed]++
				}
			}
		}
	}
	if min(streamed[0], streamed[1]) < 5 {
		t.Errorf("each input was streamed %d times", streamed)
	}
}

func TestACorpusIsReadOnceAndNotCopied(t *testing.T) {
	jointest.Slow(t)
	rng := rand.New(rand.NewPCG(1, 2))
	write := func(rows int) (Input, int64) {
		vectors := make([][]float64, rows)
		for i := range vectors {
			for range 16 {
				vectors[i] = append(vectors[i], rng.Float64())
			}
		}
		path := filepath.Join(t.TempDir(), "v.parquet")
		tables.Write(t, path, tables.Record(tables.Vectors("v", vectors)), tables.Layout{GroupRows: 2000})
		info, err := os.Stat(path)
		expect.NoError(t, err)
		return Input{Path: path}, info.Size()
	}
	batch, _ := write(100)
	corpus, size := write(100_000)
	s, err := Run(t.Context(), Job{Left: batch, Right: corpus, Metric: "l2", Threshold: 0.1, Result: "dedup", Stdout: io.Discard})
	if err != nil || s.ResultRows != 100 || s.BytesRead > size*5/4 || s.BytesWritten > size/10 {
		t.Errorf("of %d bytes: %+v, error %v", size, s, err)
	}
}
