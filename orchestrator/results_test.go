package orchestrator

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// A reference works a result out from all of a job's pairs and the number of its left rows, as lines of cells
// with | between them. The job keeps the column "name", if it keeps any.
type reference struct {
	lines    func(job Job, pairs []brute.Pair, rows int) []string
	anyOrder bool
	cells    int // If set, only this many of each line are compared.
}

// idOf returns the id that a job gives a row. A row's name is its id under "name".
func idOf(job Job, row int) string {
	if job.Left.ID != "" {
		return fmt.Sprint("row ", row)
	}
	return strconv.Itoa(row)
}

// keptOf returns the cells that a job keeps of some rows, each with a | in front.
func keptOf(job Job, rows ...int) (cells string) {
	for i := 0; i < len(rows) && job.Keep != nil; i++ {
		cells += fmt.Sprint("|row ", rows[i])
	}
	return cells
}

var references = map[string]reference{
	"pairs": {anyOrder: true, lines: func(job Job, pairs []brute.Pair, _ int) (lines []string) {
		for _, p := range pairs {
			lines = append(lines, fmt.Sprint(idOf(job, p.Left), "|", idOf(job, p.Right), "|", p.Distance, keptOf(job, p.Left, p.Right)))
		}
		return lines
	}},
	"count": {lines: func(_ Job, pairs []brute.Pair, _ int) []string { return []string{strconv.Itoa(len(pairs))} }},
	"clusters": {lines: func(job Job, pairs []brute.Pair, rows int) (lines []string) {
		for row, label := range componentsOf(pairs, rows) {
			lines = append(lines, idOf(job, row)+"|"+idOf(job, label)+keptOf(job, row))
		}
		return lines
	}},
	"dedup": {cells: 1, lines: func(_ Job, pairs []brute.Pair, rows int) (lines []string) {
		for row, label := range componentsOf(pairs, rows) {
			if label == row {
				lines = append(lines, fmt.Sprint("row ", row))
			}
		}
		return lines
	}},
}

func TestEveryResultAndMetricHasAReference(t *testing.T) {
	for _, name := range catalog.ResultNames() {
		if references[name].lines == nil {
			t.Errorf("add the result %s to references", name)
		}
	}
	for _, name := range catalog.MetricNames() {
		if draws[name] == nil && !slices.Contains(vectorMetrics, name) {
			t.Errorf("add the metric %s to draws", name)
		}
	}
}

// distancesOf has those of the inputs that a test drew, by the left one's path.
var distancesOf sync.Map

// distances is all that brute.Join takes.
type distances struct {
	left, right int
	between     func(i, j int) float64
	threshold   float64
}

// fromEachRow returns each left row's pairs, under the drawn threshold or none.
func (d distances) fromEachRow(job Job) []brute.Pair {
	if math.IsInf(job.Threshold, 1) {
		d.threshold = job.Threshold
	}
	if d.right >= 0 {
		return brute.Join(d.left, d.right, d.threshold, d.between)
	}
	return slices.DeleteFunc(brute.Join(d.left, d.left, d.threshold, d.between), func(p brute.Pair) bool { return p.Left == p.Right })
}

// counted returns those of all pairs within the threshold that a job's result is made from.
func counted(job Job, pairs []brute.Pair) []brute.Pair {
	mirror := job.Right.Path == ""
	if known, ok := distancesOf.Load(job.Left.Path); ok && job.TopK > 0 {
		pairs, mirror = known.(distances).fromEachRow(job), false
	}
	if len(job.BlockBy) > 0 {
		pairs = slices.DeleteFunc(slices.Clone(pairs), func(p brute.Pair) bool { return groupOf(p.Left) == "" || groupOf(p.Left) != groupOf(p.Right) })
	}
	if job.TopK > 0 {
		pairs = nearestOf(pairs, job.TopK, mirror)
	}
	return pairs
}

// expected works a job's result out from all its pairs.
func expected(job Job, pairs []brute.Pair) []string {
	rows, _ := leftRows.Load(job.Left.Path)
	return references[job.Result].lines(job, counted(job, pairs), rows.(int))
}

func nearestOf(pairs []brute.Pair, k int, both bool) (kept []brute.Pair) {
	all := slices.Clone(pairs)
	for i := 0; i < len(pairs) && both; i++ {
		all = append(all, brute.Pair{Left: pairs[i].Right, Right: pairs[i].Left, Distance: pairs[i].Distance})
	}
	slices.SortFunc(all, func(a, b brute.Pair) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), a.Right-b.Right) })
	taken := map[int]int{}
	for _, p := range all {
		taken[p.Left]++
		if taken[p.Left] <= k {
			kept = append(kept, p)
		}
	}
	return kept
}

func componentsOf(pairs []brute.Pair, rows int) []int {
	labels := make([]int, rows)
	for row := range labels {
		labels[row] = row
	}
	for changed := true; changed; {
		changed = false
		for _, p := range pairs {
			if least := min(labels[p.Left], labels[p.Right]); labels[p.Left] != labels[p.Right] {
				labels[p.Left], labels[p.Right], changed = least, least, true
			}
		}
	}
	return labels
}

func wantResult(t *testing.T, job Job, printed []byte, want []string) {
	t.Helper()
	if job.Result == "count" && job.Out == "" {
		printed = append([]byte("count\n"), printed...)
	}
	var got []string
	for _, row := range resultRows(t, job, printed) {
		row = row[:cmp.Or(references[job.Result].cells, len(row))]
		if job.Result == "pairs" { // Each format has its own way to spell a number.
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
	nearest := job
	nearest.TopK = []int{1, 2, 5, 1000}[rng.IntN(4)]
	if rng.IntN(3) > 0 && valid(nearest) {
		job = nearest
	}
	if _, known := distancesOf.Load(job.Left.Path); known && job.TopK > 0 && job.MinSimilarity == nil && rng.IntN(2) == 0 {
		job.Threshold = math.Inf(1)
	}
	keeping := job
	keeping.Keep = []string{"name"}
	if rng.IntN(2) == 0 && valid(keeping) {
		job = keeping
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
				for range 5 {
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
func TestClustersLargerThanMemory(t *testing.T) {
	jointest.Slow(t)
	const rows = 140_000
	numbers := rand.New(rand.NewPCG(3, 3)).Perm(rows)
	for i, n := range numbers {
		numbers[i] += n / 9
	}
	job, pairs := numbersJob(t, numbers)
	for _, job.Left.ID = range []string{"", "name"} {
		var printed bytes.Buffer
		job.Result, job.Workers, job.Memory, job.Stdout = "clusters", 1, 1<<20, &printed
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
