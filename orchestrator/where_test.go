package orchestrator

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// A condition is its text, and its value for two rows: 1 for true, 0 for false, and 0.5 for null.
type condition struct {
	text  string
	value func(i, j int) float64
}

// conditions draws them, and the columns that they test.
type conditions struct {
	t       *testing.T
	rng     *rand.Rand
	rows    int
	columns []tables.Column
}

// metric draws a job that has no settings of its own, since those would apply to all.
func (c *conditions) metric() (Job, tables.Column, func(i, j int) float64) {
	for names := slices.Sorted(maps.Keys(draws)); ; {
		if job, values, between := draws[names[c.rng.IntN(len(names))]](c.t, c.rng, c.rows); job.Tokens == "" {
			return job, values, between
		}
	}
}

func (c *conditions) numbers(kind arrow.DataType, span int) (tables.Column, func(i, j int) float64) {
	numbers, cells := make([]float64, c.rows), make([]string, c.rows)
	for i := range numbers {
		if numbers[i] = float64(c.rng.IntN(span)); c.rng.IntN(9) == 0 {
			numbers[i] = math.NaN()
		}
		cells[i] = strings.Replace(fmt.Sprint(numbers[i]), "NaN", "null", 1)
	}
	return tables.Parse(c.t, "", kind, "["+strings.Join(cells, ",")+"]"), func(i, j int) float64 { return math.Abs(numbers[i] - numbers[j]) }
}

func (c *conditions) test() condition {
	var values tables.Column
	var between func(i, j int) float64
	name, text, limit := fmt.Sprint("c", len(c.columns)), "", 0.0
	switch c.rng.IntN(4) {
	case 0:
		values, between = c.numbers(arrow.PrimitiveTypes.Int32, 2+c.rng.IntN(9))
		text = "equal(" + name + ")"
	case 1:
		values, between = c.numbers([]arrow.DataType{arrow.PrimitiveTypes.Float64, arrow.FixedWidthTypes.Date32}[c.rng.IntN(2)], 10<<c.rng.IntN(6))
		limit = float64(c.rng.IntN(5))
		text = fmt.Sprintf("l1(%s) <= %v", name, limit)
	default:
		var job Job
		job, values, between = c.metric()
		if limit = between(0, 1); math.IsNaN(limit) || c.rng.IntN(2) == 0 {
			limit = brute.Threshold(c.rng, c.rows, -1, between)
		}
		if d, _ := catalog.Metric(job.described()); d.Metric.Properties().Whole {
			limit = math.Floor(limit)
		}
		if text = fmt.Sprintf("%s(%s) <= %v", job.Metric, name, limit); job.MinSimilarity != nil {
			text, limit = fmt.Sprintf("%s_similarity(%s) >= 0.75", job.Metric, name), 0.25
		}
	}
	c.columns = append(c.columns, tables.Column{Name: name, Array: values.Array})
	return condition{text, func(i, j int) float64 {
		switch distance := between(i, j); {
		case math.IsNaN(distance):
			return 0.5
		case distance <= limit:
			return 1
		default:
			return 0
		}
	}}
}

func (c *conditions) draw(depth int) condition {
	if depth == 0 {
		return c.test()
	}
	a := c.draw(c.rng.IntN(depth))
	if c.rng.IntN(4) == 0 {
		return condition{"not " + a.text, func(i, j int) float64 { return 1 - a.value(i, j) }}
	}
	b := c.draw(c.rng.IntN(depth))
	if c.rng.IntN(3) == 0 {
		return condition{"(" + a.text + " OR " + b.text + ")", func(i, j int) float64 { return max(a.value(i, j), b.value(i, j)) }}
	}
	return condition{"(" + a.text + " and " + b.text + ")", func(i, j int) float64 { return min(a.value(i, j), b.value(i, j)) }}
}

// conditionedJob is drawnJob with a condition.
func conditionedJob(t *testing.T, rng *rand.Rand, rows int) (Job, []brute.Pair) {
	c := &conditions{t: t, rng: rng, rows: rows}
	job, values, between := c.metric()
	where := c.draw(rng.IntN(4))
	shards := func(from, to int) string {
		var some []tables.Column
		for _, own := range append([]tables.Column{values}, c.columns...) {
			some = append(some, tables.Column{Name: own.Name, Array: array.NewSlice(own.Array, int64(from), int64(to))})
		}
		return writeShards(t, rng, some[0], some[1:]...)
	}
	left, right, offset := rows, -1, 0
	if rng.IntN(3) == 0 {
		left = rng.IntN(rows + 1)
		right, offset, job.Right.Path = rows-left, left, shards(left, rows)
	}
	job.Left, job.Where = Input{Path: shards(0, left), Columns: []string{"v"}}, where.text
	for i := 0; i < rows-1 && job.MinSimilarity == nil && job.Threshold == 0; i++ { // A wide one, so that a test may be more selective.
		job.Threshold = max(between(i, i+1), 0)
		if math.IsNaN(job.Threshold) {
			job.Threshold = 0
		}
	}
	_, checked, err := job.request()
	expect.NoError(t, err)
	within := func(i, j int) float64 {
		if where.value(i, j) < 1 {
			return math.NaN()
		}
		return between(i, j)
	}
	distance := func(i, j int) float64 { return within(i, offset+j) }
	distancesOf.Store(job.Left.Path, distances{left, right, distance, checked.Threshold, within})
	return job, brute.Join(left, right, checked.Threshold, distance)
}

func TestConditionsGiveTheResultsOfBruteForce(t *testing.T) {
	driven := map[bool]int{}
	for trial := range jointest.Trials(40) {
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(trial), 9))
			inputs, pairs := conditionedJob(t, rng, 2+rng.IntN(160))
			for range 4 {
				var printed bytes.Buffer
				job := anyResult(rng, vary(t, rng, inputs))
				job.Stdout, job.Work = &printed, t.TempDir()
				if !math.IsInf(job.Threshold, 1) && rng.IntN(4) == 0 {
					_, err := Plan(t.Context(), job)
					expect.NoError(t, err)
				}
				_, err := Run(t.Context(), job)
				expect.NoError(t, err)
				wantResult(t, job, printed.Bytes(), expected(job, pairs))
				folder, _, err := runfolder.Open(t.Context(), store.Disk{}, job.Work)
				expect.NoError(t, err)
				plan, err := runfolder.Load(t.Context(), folder, runfolder.PlanName)
				expect.NoError(t, err)
				driven[plan.Driver != nil]++
			}
		})
	}
	if driven[true] == 0 || driven[false] == 0 {
		t.Errorf("a test drove %d runs, and the metric %d", driven[true], driven[false])
	}
}

func TestASelectiveConditionPrunesTheWork(t *testing.T) {
	const rows = 20_000
	var text strings.Builder
	text.WriteString("key,x,y\n")
	for i := range rows {
		fmt.Fprintf(&text, "k%d,%d,%d\n", i/2, i, i%1000)
	}
	for where, want := range map[string]int64{"equal(key)": rows / 2, "not not l1(x) <= 1": rows - 1, "not (not equal(key) or l1(x) <= 0)": rows / 2} {
		job := Job{
			Left: Input{Path: "-", Columns: []string{"y"}}, Stdin: strings.NewReader(text.String()), Metric: "l1", Threshold: 1000,
			Where: where, Result: "count", Stdout: new(bytes.Buffer),
		}
		if s, err := Run(t.Context(), job); err != nil || s.Pairs != want || s.Verifications > 20*rows {
			t.Errorf("%s: %+v, error %v", where, s, err)
		}
	}
}
