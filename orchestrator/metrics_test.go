package orchestrator

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/internal/where"
)

// A draw is a job without inputs or a threshold, a column of n rows named "v" for it, and the distance from one
// of those rows to another. That must have the very bits of the metric's, or be NaN where there is none.
type draw func(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64)

func columnOf[T string | []byte | []string](t *testing.T, kind arrow.DataType, rows []T) tables.Column {
	text, err := json.Marshal(rows)
	expect.NoError(t, err)
	return tables.Parse(t, "v", kind, string(text))
}

func drawEdits(name string, edits func(a, b []rune) int) draw {
	return func(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
		texts, job := brute.Texts(rng, n, 2<<rng.IntN(5), 3), Job{Metric: name}
		if rng.IntN(2) == 0 {
			job.MinSimilarity = new([]float64{0, 0.5, 0.7, 0.75, 0.9, 1}[rng.IntN(6)])
		}
		return job, columnOf(t, arrow.BinaryTypes.String, texts), func(i, j int) float64 {
			a, b := []rune(texts[i]), []rune(texts[j])
			if job.MinSimilarity != nil {
				return float64(edits(a, b)) / float64(max(len(a), len(b), 1))
			}
			return float64(edits(a, b))
		}
	}
}

func drawSets(name string, distance func(a, b []string) float64) draw {
	return func(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
		texts, sets, kind, size := brute.Documents(rng, n, 2<<rng.IntN(4)), make([][]string, n), rng.IntN(4), 1+rng.IntN(4)
		for i, text := range texts {
			sets[i] = strings.Fields(text)
			switch kind {
			case 2:
				sets[i] = brute.Runs(sets[i], size, " ")
			case 3:
				sets[i] = brute.Runs(strings.Split(text, ""), size, "")
			}
		}
		job, values := Job{Metric: name, Tokens: []string{"", "", fmt.Sprint("shingles:", size), fmt.Sprint("qgrams:", size)}[kind]}, columnOf(t, arrow.BinaryTypes.String, texts)
		if kind == 0 {
			values = columnOf(t, arrow.ListOf(arrow.BinaryTypes.String), sets)
		}
		return job, values, func(i, j int) float64 { return distance(sets[i], sets[j]) }
	}
}

// No formula gives the last bits of its sums, so those are the metric's own, with all rows weighed at once. Package
// frequency holds that to the formula.
func drawTFIDF(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
	texts, job := brute.Documents(rng, n, 2<<rng.IntN(4)), Job{Metric: "tfidf", Tokens: []string{"", "", "words", "shingles:2"}[rng.IntN(4)]}
	d, err := catalog.Metric(job.described())
	expect.NoError(t, err)
	b := column.Batch{InputRows: n, Rows: column.Sequence(n), Values: column.Strings(texts...)}
	d.Metric.Prepare(&b)
	index, between := where.Spread(&b).Index, jointest.Distances(d.Metric, jointest.Weighed(t, d.Metric.(metric.TFIDF), b.Values, 1<<30))
	return job, columnOf(t, arrow.BinaryTypes.String, texts), func(i, j int) float64 {
		if index[i] == where.Null || index[j] == where.Null {
			return math.NaN()
		}
		return between(int(index[i]), int(index[j]))
	}
}

func drawTanimoto(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
	hashes, positions, lists := brute.Hashes(rng, n, []int{1, 3, 21}[rng.IntN(3)], 6), make([][]string, n), make([][]float64, n)
	for i, hash := range hashes {
		for bit := range 8 * len(hash) {
			if lists[i] = append(lists[i], float64(hash[bit/8]>>(bit%8)&1)); lists[i][bit] == 1 {
				positions[i] = append(positions[i], fmt.Sprint(bit))
			}
		}
	}
	values := columnOf(t, arrow.BinaryTypes.Binary, hashes)
	if rng.IntN(2) == 0 {
		values = tables.Vectors("v", lists)
	}
	return Job{Metric: "tanimoto"}, values, func(i, j int) float64 { return brute.Jaccard(positions[i], positions[j]) }
}

var draws = map[string]draw{
	"levenshtein": drawEdits("levenshtein", brute.Edits),
	"damerau":     drawEdits("damerau", brute.EditsWithSwaps),
	"jaccard":     drawSets("jaccard", brute.Jaccard),
	"containment": drawSets("containment", brute.Containment),
	"tfidf":       drawTFIDF,
	"tanimoto":    drawTanimoto,
	"jaro-winkler": func(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
		texts, known := brute.Texts(rng, n, 2<<rng.IntN(5), 3), map[[2]int]float64{}
		return Job{Metric: "jaro-winkler"}, columnOf(t, arrow.BinaryTypes.String, texts), func(i, j int) float64 {
			if _, ok := known[[2]int{i, j}]; !ok { // Fractions are slow.
				known[[2]int{i, j}] = brute.JaroWinkler([]rune(texts[i]), []rune(texts[j]))
			}
			return known[[2]int{i, j}]
		}
	},
	"hamming": func(t *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
		hashes := brute.Hashes(rng, n, []int{3, 8, 128}[rng.IntN(3)], 6)
		values, digits := columnOf(t, arrow.BinaryTypes.Binary, hashes), make([]string, n)
		for i, hash := range hashes {
			digits[i] = hex.EncodeToString(hash)
		}
		if rng.IntN(2) == 0 {
			values = columnOf(t, arrow.BinaryTypes.String, digits)
		}
		return Job{Metric: "hamming"}, values, func(i, j int) (distance float64) {
			for k, b := range hashes[i] {
				distance += float64(bits.OnesCount8(b ^ hashes[j][k]))
			}
			return distance
		}
	},
	"haversine": func(_ *testing.T, rng *rand.Rand, n int) (Job, tables.Column, func(i, j int) float64) {
		places := brute.Places(rng, n)
		measure := metric.Haversine{}.Measure(column.Of(slices.Concat(places...), 2), math.Inf(1))
		return Job{Metric: "haversine"}, tables.Vectors("v", places), func(i, j int) float64 {
			out := []float64{0}
			measure([]int32{int32(i)}, []int32{int32(j)}, out)
			return out[0]
		}
	},
}

// drawnJob writes a draw as one input or two, and returns the job with its answer.
func drawnJob(t *testing.T, rng *rand.Rand, d draw, n int) (Job, []brute.Pair) {
	job, values, between := d(t, rng, n)
	left, right, distance := n, -1, between
	shards := func(from, to int) string {
		return writeShards(t, rng, tables.Column{Name: "v", Array: array.NewSlice(values.Array, int64(from), int64(to))})
	}
	if rng.IntN(3) == 0 {
		left = rng.IntN(n + 1)
		right, distance, job.Right.Path = n-left, func(i, j int) float64 { return between(i, left+j) }, shards(left, n)
	}
	job.Left = Input{Path: shards(0, left), Columns: []string{"v"}}
	if job.MinSimilarity == nil {
		job.Threshold = brute.Threshold(rng, left, right, distance)
		if d, err := catalog.Metric(formats.Job{Metric: job.Metric}); err == nil && d.Metric.Properties().Whole {
			job.Threshold = math.Floor(job.Threshold)
		}
	}
	_, checked, err := job.request()
	expect.NoError(t, err)
	checkProperties(t, checked.Distance, job.Left)
	distancesOf.Store(job.Left.Path, distances{left, right, distance, checked.Threshold, between})
	return job, brute.Join(left, right, checked.Threshold, distance)
}

// checkProperties holds a metric to what it declares, on the first rows of an input.
func checkProperties(t *testing.T, m metric.Metric, in Input) {
	st := store.Disk{}
	listed, err := listing.List(t.Context(), st, in.Path)
	expect.NoError(t, err)
	table, err := describe.Describe(t.Context(), st, par.New(1), listed.Files, request.Request{Shape: m.Shape(), Bits: m == metric.Tanimoto{}, Columns: in.Columns})
	expect.NoError(t, err)
	for file, units := range table.Units {
		if len(units) > 0 {
			expect.NoError(t, table.Read(t.Context(), st, stored.UnitRange{File: file, To: 1}, nil, func(b *input.Batch) error {
				m.Prepare(&b.Batch)
				if weighed, ok := m.(metric.TFIDF); ok {
					b.Values = jointest.Weighed(t, weighed, b.Values, 1<<30)
				}
				return jointest.FalseClaim(m, b.Values)
			}))
		}
	}
}

func TestOtherMetricsGiveThePairsOfBruteForce(t *testing.T) {
	for name, d := range draws {
		for trial := range jointest.Trials(24) {
			t.Run(fmt.Sprint(name, "/", trial), func(t *testing.T) {
				rng, n := rand.New(rand.NewPCG(uint64(trial), 7)), trial
				if trial > 2 {
					n = rng.IntN(250)
				}
				job, want := drawnJob(t, rng, d, n)
				for range 2 {
					wantPairs(t, vary(t, rng, job), want)
				}
			})
		}
	}
}
