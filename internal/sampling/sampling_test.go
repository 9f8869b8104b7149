package sampling

import (
	"math"
	"slices"
	"testing"

	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/model"
)

func TestReservoirIsUniform(t *testing.T) {
	const rows, size, trials = 200, 10, 2000
	batch := column.Batch{Rows: column.Sequence(rows), Values: column.Values{Width: 1}}
	column.AppendNumbers(&batch.Values, batch.Rows)
	for _, known := range []int64{0, rows} {
		counts := make([]float64, rows)
		for seed := range uint64(trials) {
			r := NewReservoir(size, seed, known)
			r.Offer(0, &batch, nil)
			numbers, values, _ := r.Sample()
			if len(numbers) != size {
				t.Fatalf("kept %d rows", len(numbers))
			}
			for i, value := range column.Cast[float64](values.Data) {
				counts[numbers[i]]++
				if value != float64(numbers[i]) {
					t.Fatalf("row %d has value %v", numbers[i], value)
				}
			}
		}
		statistic := stat.ChiSquare(counts, slices.Repeat([]float64{trials * size / rows}, rows))
		if p := (distuv.ChiSquared{K: rows - 1}).Survival(statistic); p < 0.001 {
			t.Errorf("rows are not drawn alike: p = %v", p)
		}
	}
}

func TestEveryPrefixFollowsTheShardSizes(t *testing.T) {
	draws, small := Random([]Shard{{Rows: 9000, Reservoir: 100}, {Rows: 1000, Reservoir: 100}}, 100), 0
	for i, d := range draws {
		small += d.Shard
		if small < (i+1)/10-1 || small > (i+1)/10+1 {
			t.Fatalf("%d of the first %d pivots are from a shard with a tenth of the rows", small, i+1)
		}
	}
	if len(draws) != 100 {
		t.Errorf("%d pivots", len(draws))
	}
}

func normalShard(rows int64, reservoir int, mean, confidence float64) Shard {
	return Shard{rows, reservoir, &model.Model{
		Trial:  model.Trial{Family: model.NormalFamily, Test: model.Test{Confidence: confidence}},
		Normal: model.Normal{Mean: []float64{mean, 7}, Deviation: []float64{1, 0}},
	}}
}

func TestGibbsKeepsShardsByTheirSizeWhateverTheirConfidence(t *testing.T) {
	shards := []Shard{normalShard(6000, 0, 0, 0.9), normalShard(3000, 0, 100, 0), normalShard(990, 0, 200, 0.3), normalShard(10, 0, 300, 0)}
	points, from := Generative(shards, 20000, rand.New(rand.NewPCG(1, 2)))
	counts := make([]float64, len(shards))
	for i, s := range from {
		counts[s]++
		if math.Abs(points.At(i, 0)-100*float64(s)) > 6 || points.At(i, 1) != 7 {
			t.Fatalf("shard %d gave %v", s, points.RawRowView(i))
		}
	}
	if p := (distuv.ChiSquared{K: 3}).Survival(stat.ChiSquare(counts, []float64{12000, 6000, 1980, 20})); p < 0.001 {
		t.Errorf("kept %v: p = %v", counts, p)
	}
}

func TestDistributionAsksMoreOfDoubtfulShardsAndWeighsThatBack(t *testing.T) {
	// The second model is wrong: all rows lie on one side of its mean, so most boxes are empty.
	shards := []Shard{normalShard(10000, 2000, 0, 0.8), normalShard(10000, 2000, -1, 0.2), normalShard(3, 3, 0, 0)}
	rng, data := rand.New(rand.NewPCG(3, 4)), mat.NewDense(2000, 2, nil)
	for i := range 2000 {
		data.Set(i, 0, math.Abs(rng.NormFloat64()))
	}
	draws, err := Distribution(shards, 1000, rng, func(int) (*mat.Dense, error) { return data, nil })
	counts, weights, seen, sum := make([]float64, 3), make([]float64, 3), map[[2]int]bool{}, 0.0
	for _, d := range draws {
		counts[d.Shard], weights[d.Shard], seen[[2]int{d.Shard, d.Row}] = counts[d.Shard]+1, weights[d.Shard]+d.Weight, true
		sum += d.Weight * data.At(d.Row, 0)
	}
	if err != nil || !slices.Equal(counts, []float64{200, 799, 1}) || !floats.EqualApprox(weights, []float64{10000, 10000, 3}, 1e-9) || len(seen) != len(draws) {
		t.Errorf("drew %v, %d distinct, with weights %v, error %v", counts, len(seen), weights, err)
	}
	if mean, want := sum/20003, stat.Mean(mat.Col(nil, 0, data), nil); math.Abs(mean-want) > 0.02 {
		t.Errorf("the weighted mean is %v, not %v", mean, want)
	}
}

// The bound must hold at least 19 times in 20, and a quarter of the pivots must not be enough.
func TestTheErrorBoundHoldsAsOftenAsItClaims(t *testing.T) {
	const gap, dims, trials = 0.08, 3, 400
	fitted := &model.Model{Trial: model.Trial{Family: model.ExponentialFamily}, Exponential: &model.Exponential{Mean: []float64{1, 1, 1}}}
	fitted.Normal.Mean = fitted.Exponential.Mean
	misses := func(size int) (n int) {
		for seed := range uint64(trials) {
			points, _ := Generative([]Shard{{Rows: 1, Model: fitted}}, size, rand.New(rand.NewPCG(seed, 5)))
			widest := 0.0
			for k := range dims {
				for i, x := range slices.Sorted(slices.Values(mat.Col(nil, k, points))) {
					truth := 1 - math.Exp(-x)
					widest = max(widest, truth-float64(i)/float64(size), float64(i+1)/float64(size)-truth)
				}
			}
			if widest > gap {
				n++
			}
		}
		return n
	}
	// The bound is nearly tight, so allow the count three deviations of chance.
	size := SizeFor(gap, dims)
	if enough, few := misses(size), misses(size/4); size != 375 || enough > trials/20+13 || few < trials/2 {
		t.Errorf("%d pivots missed %d times, and a quarter as many %d times, in %d", size, enough, few, trials)
	}
}
