package orchestrator

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func wantResult(t *testing.T, job Job, printed []byte, want []string) {
	t.Helper()
	if job.Result == "count" && job.Out == "" {
		printed = append([]byte("count\n"), printed...)
	}
	var got []string
	for _, row := range resultRows(t, job, printed) {
		if cells := references[job.Result].cells; cells != nil {
			row = cells(row)
		}
		if job.Result == "pairs" || job.Result == "joined" && len(row) > 1 { // Each format has its own way to spell a number.
			distance, err := strconv.ParseFloat(row[2], 64)
			expect.NoError(t, err)
			row[2] = fmt.Sprint(distance)
		}
		got = append(got, strings.Join(row, "|"))
	}
	if references[job.Result].anyOrder {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) {
		t.Errorf("job %+v\ngot  %d: %.400s\nwant %d: %.400s", job, len(got), fmt.Sprint(got), len(want), fmt.Sprint(want))
	}
}

// anyResult draws what a job is to give, with any options that the result takes.
func anyResult(rng *rand.Rand, job Job) Job {
	names := append(catalog.ResultNames(), catalog.DefaultResult)
	if rng.IntN(3) == 0 {
		job.BlockBy = []string{"group"}
	}
	valid := func(j Job) bool {
		_, err := catalog.Result(j.described())
		return err == nil
	}
	for job.Result = "unset"; !valid(job); {
		job.Result = names[rng.IntN(len(names))]
	}
	maybe := func(oneIn int, change func(j *Job)) {
		changed := job
		if change(&changed); rng.IntN(oneIn) == 0 && valid(changed) {
			job = changed
		}
	}
	maybe(2, func(j *Job) { j.TopK = []int{1, 2, 5, 1000}[rng.IntN(4)] })
	if _, drawn := distancesOf.Load(job.Left.Path); drawn && job.TopK > 0 && job.MinSimilarity == nil && rng.IntN(2) == 0 {
		job.Threshold = math.Inf(1)
	}
	maybe(4, func(j *Job) { j.OneToOne = true })
	maybe(2, func(j *Job) { j.Keep = []string{"name"} })
	maybe(2, func(j *Job) { j.Linkage = "direct" })
	for range 2 {
		maybe(3, func(j *Job) {
			j.Prefer = append(j.Prefer, slices.Sorted(maps.Keys(preferences))[rng.IntN(len(preferences))])
		})
	}
	return job
}

func TestEveryResultIsThatOfBruteForce(t *testing.T) {
	const rows = 260
	for m, name := range catalog.MetricNames() {
		for trial := range jointest.Trials(5) {
			t.Run(fmt.Sprint(name, "/", trial), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(m), uint64(trial)))
				inputs, pairs := anyJob(t, rng, name, rows)
				if trial%2 == 1 && draws[name] == nil { // Few different values, so many copies and ties.
					values := brute.Shapes[1].Vectors(rng, 1+rng.IntN(12), 3)
					for len(values) < rows {
						values = append(values, values[rng.IntN(len(values))])
					}
					inputs, pairs = vectorJob(t, rng, name, values)
				}
				for range 8 {
					var printed bytes.Buffer
					job := anyResult(rng, vary(t, rng, inputs))
					job.Stdout = &printed
					summary, err := Run(t.Context(), job)
					expect.NoError(t, err)
					wantResult(t, job, printed.Bytes(), expected(job, pairs))
					if want := len(counted(job, pairs)); summary.Pairs != int64(want) {
						t.Errorf("%s counted %d pairs, want %d", job.Result, summary.Pairs, want)
					}
				}
			})
		}
	}
}

// numbersJob joins numbers on a line within 1, and returns the pairs.
func numbersJob(t *testing.T, numbers []int) (Job, []brute.Pair) {
	rows, at := make([][]float64, len(numbers)), map[int]int{}
	var pairs []brute.Pair
	for i, n := range numbers {
		rows[i], at[n] = []float64{float64(n)}, i
		for _, next := range []int{n - 1, n + 1} {
			if j, ok := at[next]; ok {
				pairs = append(pairs, brute.Pair{Left: j, Right: i, Distance: 1})
			}
		}
	}
	return Job{Left: Input{Path: writeShards(t, rand.New(rand.NewPCG(1, 1)), tables.Vectors("v", rows))}, Metric: "l1", Threshold: 1}, pairs
}

// With this little memory, link takes the rows in several ranges, which chains cross to and fro.
func TestResultsLargerThanMemory(t *testing.T) {
	jointest.Slow(t)
	const rows = 140_000
	numbers := rand.New(rand.NewPCG(3, 3)).Perm(rows)
	for i, n := range numbers {
		numbers[i] += n / 9
	}
	job, pairs := numbersJob(t, numbers)
	for _, v := range []Job{
		{Result: "clusters"}, {Result: "clusters", Left: Input{ID: "name"}, Prefer: []string{"max:group", "max:name"}},
		{Result: "clusters", Linkage: "direct"}, {Result: "dedup", Linkage: "direct", Prefer: []string{"max:name"}},
		{Result: "joined"}, {Result: "pairs", OneToOne: true, TopK: 1},
	} {
		var printed bytes.Buffer
		job.Result, job.Left.ID, job.Prefer, job.Linkage, job.OneToOne, job.TopK = v.Result, v.Left.ID, v.Prefer, v.Linkage, v.OneToOne, v.TopK
		job.Workers, job.Memory, job.Stdout = 1, 1<<20, &printed
		_, err := Run(t.Context(), job)
		expect.NoError(t, err)
		wantResult(t, job, printed.Bytes(), expected(job, pairs))
	}
}

func TestEqualRowsAreNeverPairedOneByOne(t *testing.T) {
	jointest.Slow(t)
	const copies = 300_000
	for result, want := range map[string]int64{"count": 1, "clusters": 2 * copies, "dedup": 2, "pairs": 2 * 2 * copies} {
		job := Job{Left: line(t, 2, copies), Metric: "l2", Threshold: 0.5, Result: result, Stdout: io.Discard}
		pairs := int64(copies * (copies - 1))
		if result == "pairs" {
			job.TopK, pairs = 2, want
		}
		if summary, err := Run(t.Context(), job); err != nil || summary.ResultRows != want || summary.Pairs != pairs || summary.Verifications > 10 {
			t.Errorf("%s: %+v, error %v", result, summary, err)
		}
	}
}

func TestBlocksPruneTheWork(t *testing.T) {
	var text strings.Builder
	text.WriteString("key,x\n")
	for i := range 40_000 {
		fmt.Fprintf(&text, "k%d,%d\n", i%20_000, i)
	}
	job := Job{
		Left: Input{Path: "-", Columns: []string{"x"}}, Stdin: strings.NewReader(text.String()), Metric: "l1", Threshold: 1e9,
		BlockBy: []string{"key"}, Result: "count", Partitions: 10, Stdout: io.Discard,
	}
	if s, err := Run(t.Context(), job); err != nil || s.Pairs != 20_000 || s.Verifications != 20_000 || s.Stages[5].Tasks > s.Partitions {
		t.Errorf("%+v, error %v", s, err)
	}
}

func TestMaxPairsStopsARunThatThenResumes(t *testing.T) {
	job, want := smallRun(t, "out.csv")
	job.MaxPairs = new(int64(len(want) - 1))
	_, err := Run(t.Context(), job)
	if _, missing := os.Stat(job.Out); !errors.Is(err, ErrLimit) || missing == nil {
		t.Errorf("error %v, and for the output %v", err, missing)
	}
	*job.MaxPairs++
	wantPairs(t, job, want)
}
