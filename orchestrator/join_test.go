package orchestrator

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// leftRows has the number of rows of each input that a test wrote, by its path.
var leftRows sync.Map

// writeShards spreads rows over files of random formats and group sizes, and returns their folder.
// Row i has the name "row i".
func writeShards(t *testing.T, rng *rand.Rand, values tables.Column, more ...tables.Column) string {
	n := values.Array.Len()
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf(`"row %d"`, i)
	}
	groups := make([]string, n)
	for i := range groups {
		groups[i] = cmp.Or(groupOf(i), "null")
	}
	record := tables.Record(append([]tables.Column{tables.Parse(t, "name", arrow.BinaryTypes.String, "["+strings.Join(names, ",")+"]"), values,
		tables.Parse(t, "group", arrow.FixedWidthTypes.Date32, "["+strings.Join(groups, ",")+"]")}, more...)...)
	cuts := []int{0, n}
	for range rng.IntN(4) {
		cuts = append(cuts, rng.IntN(n+1))
	}
	slices.Sort(cuts)
	folder := t.TempDir()
	leftRows.Store(folder, n)
	for i, to := range cuts[1:] {
		name := fmt.Sprint(i, []string{".parquet", ".parquet", ".arrow", ".arrows"}[rng.IntN(4)])
		tables.Write(t, filepath.Join(folder, name), record.NewSlice(int64(cuts[i]), int64(to)), tables.Layout{GroupRows: rng.IntN(2) * (1 + n/7)})
	}
	return folder
}

// groupOf puts half of the rows in one block, some in none, and the rest in many.
func groupOf(row int) string {
	switch {
	case row%17 == 0:
		return ""
	case row%2 == 1:
		return "100"
	default:
		return strconv.Itoa(row % 23)
	}
}

var samplers, partitioners = []string{"random", "distribution", "generative"}, []string{"iterative", "learned", "cheapest"}

// vary draws the settings that must not change a result.
func vary(t *testing.T, rng *rand.Rand, job Job) Job {
	job.Seed, job.Workers, job.Anchors = rng.Uint64(), 1+rng.IntN(4), rng.IntN(5)
	job.Partitions, job.SampleSize = []int{0, 1, 2, 7, 24}[rng.IntN(5)], []int{0, 1, 50}[rng.IntN(3)]
	job.Sampler, job.Partitioner = samplers[rng.IntN(len(samplers))], partitioners[rng.IntN(len(partitioners))]
	job.Memory = int64(rng.IntN(2)*job.Workers) << 20
	job.Left.ID = []string{"", "name"}[rng.IntN(2)]
	if name := []string{"", "pairs.csv", "pairs.parquet", "pairs"}[rng.IntN(4)]; name != "" {
		job.Out = filepath.Join(t.TempDir(), name)
	}
	return job
}

// resultRows reads a job's output, given what it printed.
func resultRows(t *testing.T, job Job, printed []byte) (rows [][]string) {
	t.Helper()
	st, files := store.New(""), []string{job.Out}
	if job.Out != "" && filepath.Ext(job.Out) == "" {
		files = nil
		for object, err := range st.List(t.Context(), job.Out, 0) {
			expect.NoError(t, err)
			if strings.HasSuffix(object.Location, ".parquet") {
				files = append(files, object.Location)
			}
		}
	}
	for _, file := range files {
		data, err := printed, error(nil)
		if file != "" {
			data, err = st.Get(t.Context(), file)
		}
		expect.NoError(t, err)
		if strings.HasSuffix(file, ".parquet") {
			_, more := tables.ReadParquet(t, data)
			rows = append(rows, more...)
			continue
		}
		lines, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		expect.NoError(t, err)
		rows = lines[1:]
	}
	return rows
}

func parsePairs(t *testing.T, rows [][]string) (pairs []brute.Pair) {
	t.Helper()
	for _, row := range rows {
		var numbers [3]float64
		for k := range numbers {
			var err error
			numbers[k], err = strconv.ParseFloat(strings.TrimPrefix(row[k], "row "), 64)
			expect.NoError(t, err)
		}
		pairs = append(pairs, brute.Pair{Left: int(numbers[0]), Right: int(numbers[1]), Distance: numbers[2]})
	}
	return pairs
}

// wantPairs runs a job and compares its output.
func wantPairs(t *testing.T, job Job, want []brute.Pair) Summary {
	t.Helper()
	var printed bytes.Buffer
	job.Stdout = &printed
	summary, err := Run(t.Context(), job)
	if err != nil || summary.Pairs != int64(len(want)) {
		t.Errorf("job %+v\nsummary %+v\nerror %v", job, summary, err)
	}
	brute.Compare(t, parsePairs(t, resultRows(t, job, printed.Bytes())), want)
	return summary
}

// vectorJob draws inputs and a threshold, and returns them with the answer.
func vectorJob(t *testing.T, rng *rand.Rand, name string, rows [][]float64) (Job, []brute.Pair) {
	job, left, right, offset := Job{Metric: name}, len(rows), -1, 0
	if rng.IntN(3) == 0 {
		left = rng.IntN(len(rows) + 1)
		right, offset, job.Right.Path = len(rows)-left, left, writeShards(t, rng, tables.Vectors("v", rows[left:]))
	}
	job.Left.Path = writeShards(t, rng, tables.Vectors("v", rows[:left]))
	between := func(i, j int) float64 { return brute.Vector(name, rows[i], rows[j]) }
	if name == "lp" { // No textbook formula gives its last bits everywhere, so those are the metric's own.
		job.P = []float64{1.5, 3}[rng.IntN(2)]
		var all column.Values
		var places []int32
		for _, row := range rows {
			places = append(places, int32(all.Len()))
			all.Append(column.Of(row, len(row)))
		}
		measure := metric.Minkowski{P: job.P}.Measure(all, math.Inf(1))
		between = func(i, j int) float64 {
			out := []float64{math.NaN()}
			if rows[i] != nil && rows[j] != nil {
				measure(places[i:i+1], places[j:j+1], out)
				if want := textbookLp(rows[i], rows[j], job.P); math.Abs(out[0]-want) > 1e-12*want {
					t.Fatalf("lp of rows %d and %d is %v, want %v", i, j, out[0], want)
				}
			}
			return out[0]
		}
	}
	distance := func(i, j int) float64 { return between(i, offset+j) }
	job.Threshold = brute.Threshold(rng, left, right, distance)
	distancesOf.Store(job.Left.Path, distances{left, right, distance, job.Threshold, between})
	return job, brute.Join(left, right, job.Threshold, distance)
}

func textbookLp(a, b []float64, p float64) float64 {
	largest, sum := brute.Vector("linf", a, b), 0.0
	for k := 0; k < len(a) && largest > 0; k++ {
		sum += math.Pow(math.Abs(a[k]-b[k])/largest, p)
	}
	return largest * math.Pow(sum, 1/p)
}

var vectorMetrics = []string{"l1", "l2", "linf", "lp", "cosine"}

func TestVectorsGiveThePairsOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		for trial := range jointest.Trials(len(vectorMetrics)) {
			if shape.Extreme {
				continue
			}
			name := vectorMetrics[trial%len(vectorMetrics)]
			t.Run(fmt.Sprintf("%s/%s/%d", shape.Name, name, trial), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(uint64(s), uint64(trial)))
				rows := shape.Vectors(rng, 2+rng.IntN(400), []int{1, 2, 5, 19, 33}[rng.IntN(5)])
				for range rng.IntN(3) {
					rows[rng.IntN(len(rows))] = nil
				}
				job, want := vectorJob(t, rng, name, rows)
				kerneltest.Each(t, func(t *testing.T) { wantPairs(t, vary(t, rng, job), want) })
			})
		}
	}
}

func TestNoRowsOneRowAndOnlyNulls(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range [][][]float64{{}, {{1, 2}}, {nil, nil}, {nil, {1, 2}, {1, 2}}} {
		for trial := range 15 {
			job, want := vectorJob(t, rng, vectorMetrics[trial%len(vectorMetrics)], rows)
			if summary := wantPairs(t, vary(t, rng, job), want); summary.Rows != int64(len(rows)) {
				t.Errorf("counted %d of %d rows", summary.Rows, len(rows))
			}
		}
	}
}

func TestWideVectors(t *testing.T) {
	jointest.Slow(t)
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range []string{"l1", "cosine"} {
		job, want := vectorJob(t, rng, name, brute.Shapes[1].Vectors(rng, 1100, 300))
		wantPairs(t, vary(t, rng, job), want)
	}
}

// With this little memory the rows need several cells, and the equal ones a cell cut by position.
func TestLittleMemoryMakesMoreTasks(t *testing.T) {
	jointest.Slow(t)
	rng := rand.New(rand.NewPCG(5, 6))
	for _, shape := range []brute.Shape{brute.Shapes[0], brute.Shapes[4]} {
		job, want := vectorJob(t, rng, "l2", shape.Vectors(rng, 1200, 200))
		job.Workers, job.Memory = 2, 2<<20
		if reduce := wantPairs(t, job, want).Stages[5]; reduce.Tasks < 2 {
			t.Errorf("%s: %+v", shape.Name, reduce)
		}
	}
}

func TestInputWorkAndOutputInS3OrOnDisk(t *testing.T) {
	s3test.Start(t)
	rng, st := rand.New(rand.NewPCG(7, 8)), store.New("")
	for places := range 8 {
		job, want := vectorJob(t, rng, "l2", brute.Shapes[1].Vectors(rng, 300, 10))
		root := fmt.Sprint(s3test.Bucket, "/", places)
		job = vary(t, rng, job)
		if places&1 != 0 {
			for object, err := range st.List(t.Context(), job.Left.Path, 0) {
				expect.NoError(t, err)
				data, err := st.Get(t.Context(), object.Location)
				expect.NoError(t, err)
				expect.NoError(t, store.Put(t.Context(), st, root+"/in/"+filepath.Base(object.Location), store.Replace, data))
			}
			job.Left.Path = root + []string{"/in", "/in/", "/in/*"}[places%3]
		}
		if places&2 != 0 {
			job.Work = root + "/work"
		}
		if places&4 != 0 {
			job.Out = root + []string{"/out", "/out.csv", "/out.parquet"}[places%3]
		}
		wantPairs(t, job, want)
	}
}
