package model

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// truths draws from each family with gonum's samplers, not this package's.
var truths = map[Family]func(rng *rand.Rand) []float64{
	NormalFamily: func(rng *rand.Rand) []float64 {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		return []float64{50 + a, 50 + a + 0.3*b, 7, 100 + 2*a + 0.3*b, 50 + 3*rng.NormFloat64()} // With a constant, and a sum.
	},
	ExponentialFamily: func(rng *rand.Rand) []float64 {
		return []float64{2 * rng.ExpFloat64(), -1, 0.1 * rng.ExpFloat64(), 30 * rng.ExpFloat64()}
	},
	GammaFamily: func(rng *rand.Rand) []float64 {
		return []float64{distuv.Gamma{Alpha: 0.3, Beta: 2, Src: rng}.Rand(), distuv.Gamma{Alpha: 0.5, Beta: 0.1, Src: rng}.Rand(), 0}
	},
	DirichletFamily: func(rng *rand.Rand) []float64 { return distmv.NewDirichlet([]float64{0.3, 0.5, 6, 0.4}, rng).Rand(nil) },
	WishartFamily: func(rng *rand.Rand) []float64 {
		w, _ := distmat.NewWishart(mat.NewSymDense(3, []float64{2, 0.5, -1, 0.5, 1, 0, -1, 0, 3}), 4.5, rng)
		var s mat.SymDense
		w.RandSymTo(&s)
		return mat.DenseCopyOf(&s).RawMatrix().Data
	},
}

func sampleOf(seed uint64, n int, draw func(*rand.Rand) []float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 1))
	var data []float64
	for range n {
		data = append(data, draw(rng)...)
	}
	return mat.NewDense(n, len(data)/n, data)
}

func wantNear(t *testing.T, name string, got, want []float64) {
	t.Helper()
	for k := range want {
		if math.Abs(got[k]-want[k]) > 0.04*math.Abs(want[k])+0.02 {
			t.Errorf("%s: got %v, want %v", name, got, want)
			return
		}
	}
}

// What a model draws must give the same parameters again, after a trip through JSON.
func TestParametersAreRecovered(t *testing.T) {
	for family, draw := range truths {
		for range 2 {
			text, err := json.Marshal(Best(sampleOf(1, 20000, draw)))
			m := new(Model)
			if err != nil || json.Unmarshal(text, m) != nil || m.Family != family {
				t.Fatalf("%s: error %v, chose %+v", family, err, m.Tried)
			}
			switch family {
			case NormalFamily:
				wantNear(t, "deviation", m.Normal.Deviation, []float64{1, math.Sqrt(1.09), 0, math.Sqrt(4.09), 3})
			case ExponentialFamily:
				wantNear(t, "mean", m.Exponential.Mean, []float64{2, -1, 0.1, 30})
			case GammaFamily:
				wantNear(t, "shape and mean", slices.Concat(m.Gamma.Shape, m.Gamma.Mean), []float64{0.3, 0.5, 0, 0.15, 5, 0})
			case DirichletFamily:
				wantNear(t, "alpha", m.Dirichlet.Alpha, []float64{0.3, 0.5, 6, 0.4})
			case WishartFamily:
				wantNear(t, "degrees and scale", append([]float64{m.Wishart.Degrees}, m.Wishart.Scale...), []float64{4.5, 2, 0.5, -1, 0.5, 1, 0, -1, 0, 3})
			}
			d := m.Distribution()
			draw = func(rng *rand.Rand) []float64 {
				row := make([]float64, len(m.Normal.Mean))
				d.Draw(rng, row)
				return row
			}
		}
	}
}

// gapFromUniform is the Kolmogorov-Smirnov statistic.
func gapFromUniform(values []float64) (gap float64) {
	slices.Sort(values)
	for i, p := range values {
		gap = max(gap, p-float64(i)/float64(len(values)), float64(i+1)/float64(len(values))-p)
	}
	return gap
}

func TestTheTrueFamilyWinsWithUniformConfidence(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	const trials = 200
	for family, draw := range truths {
		var confidences []float64
		wins := 0
		for seed := range uint64(trials) {
			m := Best(sampleOf(seed, 1024, draw))
			if m.Family == family {
				wins++
			}
			confidences = append(confidences, m.Tried[slices.IndexFunc(m.Tried, func(t Trial) bool { return t.Family == family })].Confidence)
		}
		// 1.95/√n is exceeded once in a thousand.
		if gap := gapFromUniform(confidences); gap > 1.95/math.Sqrt(trials) || wins < trials*95/100 {
			t.Errorf("%s won %d of %d times; its confidences are %.3f from uniform", family, wins, trials, gap)
		}
	}
}

func TestWideNormalsHaveUniformConfidenceAlsoWhenCombined(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	for _, width := range []int{60, 300} {
		var tests []Test
		var confidences []float64
		for seed := range uint64(60) {
			m := Best(sampleOf(seed, Rows(width), func(rng *rand.Rand) (row []float64) {
				for range width {
					row = append(row, rng.NormFloat64())
				}
				return row
			}))
			tests, confidences = append(tests, m.Test), append(confidences, m.Confidence)
		}
		if gap, global := gapFromUniform(confidences), Combine(tests); gap > 1.95/math.Sqrt(60) || global.Confidence < 0.001 || global.Degrees != 60*15 {
			t.Errorf("width %d: %.3f from uniform, global %+v", width, gap, global)
		}
	}
}

func TestAFalseModelHasNoConfidence(t *testing.T) {
	for seed := range uint64(20) {
		m := Best(sampleOf(seed, 1024, func(rng *rand.Rand) []float64 {
			angle := 2 * math.Pi * rng.Float64()
			return []float64{5 + math.Cos(angle), 5 + math.Sin(angle)}
		}))
		if len(m.Tried) != 3 || m.Confidence > 1e-20 || slices.ContainsFunc(m.Tried, func(t Trial) bool { return t.Statistic < m.Statistic }) {
			t.Fatalf("a ring has %+v of %+v", m.Trial, m.Tried)
		}
	}
}

// The reference is scipy.stats.chi2.sf(30, 15).
func TestConfidenceIsTheUpperTail(t *testing.T) {
	if got := Combine([]Test{{Statistic: 10, Degrees: 5}, {}, {Statistic: 20, Degrees: 10}}); math.Abs(got.Confidence-0.011921495938159686) > 1e-12 {
		t.Errorf("got %+v", got)
	}
}

func TestDegenerateRowsGiveAUsableModel(t *testing.T) {
	for _, rows := range []int{1, 2, 39, 40, 600} {
		for _, row := range [][]float64{{0}, {0.5, 0.5}, {1, 0, 0, 1}, {math.MaxFloat64, 5e-324}} {
			m := Best(mat.NewDense(rows, len(row), slices.Repeat(row, rows)))
			drawn := make([]float64, len(row))
			m.Distribution().Draw(rand.New(rand.NewPCG(1, 1)), drawn)
			if _, err := json.Marshal(m); err != nil || !floats.EqualApprox(drawn, row, 1e-9) {
				t.Errorf("%d of %v: drew %v from %+v, error %v", rows, row, drawn, m.Trial, err)
			}
		}
	}
}
