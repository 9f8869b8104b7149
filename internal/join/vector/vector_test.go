package vector

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func methods() []Method {
	all := []Method{{Metric: metric.Cosine{}, P: 2, Unit: true}}
	for _, p := range []float64{1, 2, math.Inf(1), 1.5, 3} {
		all = append(all, Method{Metric: metric.Minkowski{P: p}, P: p})
	}
	return all
}

func prepared(m Method, rows [][]float64) column.Values {
	return jointest.Prepared(m.Metric, column.Of(slices.Concat(rows...), len(rows[0])))
}

func allFilters(m Method, v column.Values) []filter {
	normal := model.NewNormal(m.features(v), true)
	s := join.Sample{Pivots: v, Normal: normal}
	return append(m.candidates(s, normal.Covariance()), m.candidates(s, nil)...)
}

// anyFilter draws one of all the filters that tuning could choose.
func anyFilter(rng *rand.Rand, m Method, v column.Values) filter {
	filters := allFilters(m, v)
	f := filters[rng.IntN(len(filters))]
	levels := m.joiner(f).levels
	return f.prefix(levels[rng.IntN(len(levels))])
}

func TestEveryFilterGivesThePairsOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		for i, m := range methods() {
			if testing.Short() && (s+i)%3 > 0 {
				continue
			}
			for trial := range jointest.Trials(2) {
				t.Run(fmt.Sprintf("%s/p=%v,unit=%v/%d", shape.Name, m.P, m.Unit, trial), func(t *testing.T) {
					rng := rand.New(rand.NewPCG(uint64(s*10+i), uint64(trial)))
					width, rows := []int{1, 2, 3, 7, 8, 17, 40, 70}[rng.IntN(8)], 1+rng.IntN(700)
					if m.P == 1.5 || shape.Extreme { // These are slow to measure.
						width, rows = min(width, 17), min(rows, 330)
					}
					v := prepared(m, shape.Vectors(rng, rows, width))
					if v.Len() == 0 {
						return
					}
					c := jointest.NewCase(rng, m.Metric, v)
					m.Threshold = c.Threshold
					j := m.joiner(anyFilter(rng, m, v))
					kerneltest.Each(t, func(t *testing.T) { c.Check(t, j) })
				})
			}
		}
	}
}

func TestFineFiltersGiveThePairsOfBruteForce(t *testing.T) {
	for s, shape := range brute.Shapes {
		for trial := range jointest.Trials(2) {
			rng, m := rand.New(rand.NewPCG(uint64(s), uint64(trial))), methods()[trial%2*2]
			v := prepared(m, shape.Vectors(rng, 2+rng.IntN(150), []int{129, 256, 300, 700}[rng.IntN(4)]))
			if v.Len() == 0 {
				continue
			}
			c := jointest.NewCase(rng, m.Metric, v)
			m.Threshold = c.Threshold
			f := selection(kernel.L2, 2, make([]float64, v.Width), maxAxes)
			f.Fine = true
			kerneltest.Each(t, func(t *testing.T) { c.Check(t, m.joiner(f)) })
		}
	}
}

// No axis tells more than another, and the threshold is nearly the distance of unrelated rows.
func TestAWideThresholdInManyDimensionsMeasuresFewPairs(t *testing.T) {
	jointest.Slow(t)
	rng, m, numbers := rand.New(rand.NewPCG(5, 6)), methods()[0], make([]float64, 500*768)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	v := jointest.Prepared(m.Metric, column.Of(numbers, 768))
	m.Threshold = 0.88
	tuning, err := m.Tune(t.Context(), par.New(2), join.Sample{Pivots: v, Normal: model.NewNormal(m.features(v), false), Rows: 1e5, Pairs: 5e9})
	expect.NoError(t, err)
	j, err := m.Open(tuning)
	expect.NoError(t, err)
	if share := jointest.CaseAt(rng, m.Metric, v, m.Threshold).Check(t, j); share > 0.05 {
		t.Errorf("measured %.0f%% of all pairs", 100*share)
	}
}

// Half of the rows are in a cluster about as wide as the threshold, and some lie on the way out of it.
func TestATightClusterGetsFinerCodes(t *testing.T) {
	jointest.Slow(t)
	const rows, width = 2200, 64
	for i, m := range methods()[1:4] {
		rng, numbers := rand.New(rand.NewPCG(uint64(i), 7)), make([]float64, rows*width)
		for row := range rows {
			spread := []float64{1, 5, 1, 5, 1, 5, 1, 1 + 2*rng.Float64()}[row%8]
			for k := range width {
				numbers[row*width+k] = spread * rng.NormFloat64()
			}
		}
		v := jointest.Prepared(m.Metric, column.Of(numbers, width))
		m.Threshold = jointest.Quantile(rng, m.Metric, v, 0.002)
		j := m.joiner(selection([]kernel.Norm{kernel.L1, kernel.L2, kernel.Linf}[i], m.P, make([]float64, width), maxAxes))
		for range 3 {
			jointest.CaseAt(rng, m.Metric, v, m.Threshold).Check(t, j)
		}
		f, err := j.project(t.Context(), par.New(1), v, column.Sequence(rows))
		expect.NoError(t, err)
		if p := (part{a: column.Sequence(rows), self: true}); j.splitOffCluster(f, p, j.reach(f, p)) == nil {
			t.Errorf("p=%v: the cluster was not cut out", m.P)
		}
	}
}

// Several blocks, a last tile that is not full, and parts that are divided many times.
func TestManyRows(t *testing.T) {
	jointest.Slow(t)
	for i, m := range methods()[:4] {
		for _, width := range []int{2, 20} {
			rng := rand.New(rand.NewPCG(uint64(i), uint64(width)))
			v := prepared(m, brute.Shapes[1].Vectors(rng, 2*panelRows+77, width))
			c := jointest.CaseAt(rng, m.Metric, v, jointest.Quantile(rng, m.Metric, v, 0.002))
			m.Threshold = c.Threshold
			j := jointest.Tuned(t, m, m.Metric, v)
			kerneltest.Each(t, func(t *testing.T) { c.Check(t, j) })
		}
	}
}

// The filters must also do their job where float32 or a byte is too coarse for the data as a whole.
func TestFewPairsAreMeasured(t *testing.T) {
	jointest.Slow(t)
	for _, shape := range brute.Shapes {
		if !slices.Contains([]string{"float32", "huge offset", "one float32", "far clusters", "outliers", "small"}, shape.Name) {
			continue
		}
		for _, m := range methods()[1:4] {
			rng := rand.New(rand.NewPCG(1, 2))
			v := prepared(m, shape.Vectors(rng, 1500, 12))
			c := jointest.CaseAt(rng, m.Metric, v, jointest.Quantile(rng, m.Metric, v, 0.001))
			m.Threshold = c.Threshold
			if share := c.Check(t, jointest.Tuned(t, m, m.Metric, v)); share > 0.05 {
				t.Errorf("%s, p=%v: measured %.0f%% of all pairs", shape.Name, m.P, 100*share)
			}
		}
	}
}

func TestPrincipalAxesFindTheSpread(t *testing.T) {
	const width = 40
	rng, data := rand.New(rand.NewPCG(3, 4)), make([]float64, 500*width)
	for row := range slices.Chunk(data, width) {
		along := 10 * rng.NormFloat64()
		for k := range row {
			row[k] = along + rng.NormFloat64()
		}
	}
	f := principal(2, width, model.NewNormal(metric.Minkowski{}.Features(column.Of(data, width)), true).Covariance(), 16)
	for k, weight := range f.axis(0) {
		if math.Abs(math.Abs(float64(weight))-1/math.Sqrt(width)) > 0.01 {
			t.Errorf("weight %d of the first axis is %v", k, weight)
		}
	}
	if f.Stretch < 1 || f.Stretch > 1.0001 || f.Norm != kernel.L2 {
		t.Errorf("stretch %v under norm %d", f.Stretch, f.Norm)
	}
}

func TestCascadeSkipsLevelsThatDiscardLittle(t *testing.T) {
	c := cascade{levels: []int{8, 16, 24, 32, 48}, entered: []float64{1000, 990, 20, 19, 18}}
	c.plan()
	if !slices.Equal(c.path, []int{1}) {
		t.Errorf("tests at levels %v, want only at 1", c.path)
	}
}

func TestPlaces(t *testing.T) {
	for trial := range jointest.Trials(20) {
		rng, m := rand.New(rand.NewPCG(uint64(trial), 9)), Method{Metric: metric.Haversine{}, P: 2, Embed: metric.UnitVectors}
		v := prepared(m, brute.Places(rng, 2+rng.IntN(900)))
		c := jointest.NewCase(rng, m.Metric, v)
		m.Threshold = c.Threshold
		j := jointest.Tuned(t, m, m.Metric, v)
		kerneltest.Each(t, func(t *testing.T) { c.Check(t, j) })
	}
}
