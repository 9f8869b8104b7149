package metric

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

func batchOf[T column.Number](rows ...[]T) *column.Batch {
	return &column.Batch{InputRows: len(rows), Rows: column.Sequence(len(rows)), Values: column.Of(slices.Concat(rows...), len(rows[0]))}
}

func TestKnownDistances(t *testing.T) {
	for _, c := range []struct {
		name   string
		metric Metric
		a, b   []float64
		want   float64
	}{
		{"l1", Minkowski{P: 1}, []float64{1, -2}, []float64{4, 2}, 7},
		{"l2", Minkowski{P: 2}, []float64{1, -2}, []float64{4, 2}, 5},
		{"linf", Minkowski{P: math.Inf(1)}, []float64{1, -2}, []float64{4, 2}, 4},
		{"cube root", Minkowski{P: 3}, []float64{3, 4, 5}, []float64{0, 0, 0}, 6},
		{"fractional p", Minkowski{P: 1.5}, []float64{9, 16, 25}, []float64{0, 0, 0}, 36},
		{"squares overflow", Minkowski{P: 2}, []float64{0x3p600, 0x4p600}, []float64{0, 0}, 0x5p600},
		{"squares underflow", Minkowski{P: 2}, []float64{0x3p-600, 0x4p-600}, []float64{0, 0}, 0x5p-600},
		{"powers overflow", Minkowski{P: 400}, []float64{1000, 1}, []float64{0, 0}, 1000},
		{"powers underflow", Minkowski{P: 400}, []float64{0.001, 0}, []float64{0, 0}, 0.001},
		{"difference overflows", Minkowski{P: 2}, []float64{math.MaxFloat64}, []float64{-math.MaxFloat64}, math.Inf(1)},
		{"equal angle", Cosine{}, []float64{0.1, 0.7, 0.3}, []float64{0.1, 0.7, 0.3}, 0},
		{"right angle", Cosine{}, []float64{1, 0}, []float64{0, 5}, 1},
		{"opposite, huge and tiny", Cosine{}, []float64{0x3p900, 0x4p900}, []float64{-0x3p-1070, -0x4p-1070}, 2},
	} {
		batch, got := batchOf(c.a, c.b), []float64{0}
		c.metric.Prepare(batch)
		c.metric.Measure(batch.Values, math.Inf(1))([]int32{0}, []int32{1}, got)
		if got[0] != c.want {
			t.Errorf("%s: got %v, want %v", c.name, got[0], c.want)
		}
	}
}

func TestPrepareSortsOutRows(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(-1))
	batch := batchOf([]float32{0, 0, 0}, []float32{1, 2, 3}, []float32{1, nan, 0}, []float32{0, 1e-45, 0}, []float32{0, 0, inf})
	Cosine{}.Prepare(batch)
	wantBad := []column.BadRow{{Row: 2, Cause: "number 2 of the vector is NaN"}, {Row: 4, Cause: "number 3 of the vector is -Inf"}}
	if !slices.Equal(batch.Rows, []int32{1, 3}) || batch.Absent != 1 || !slices.Equal(batch.Bad, wantBad) ||
		!slices.Equal(column.Cast[float32](batch.Values.Data), []float32{1, 2, 3, 0, 1e-45, 0}) {
		t.Errorf("got %+v", batch)
	}
}

func TestEveryPlaceOfANonFiniteNumberIsSeen(t *testing.T) {
	for n := 1; n < 6; n++ {
		for at := range n {
			narrow := slices.Repeat([]float32{-math.MaxFloat32}, n)
			if !allFinite(column.Of(narrow, n)) || !allFinite(column.Of(narrow, n).Widen(column.Float64)) {
				t.Fatalf("%v is finite", narrow)
			}
			narrow[at] = float32(math.Inf(1))
			if allFinite(column.Of(narrow, n)) || allFinite(column.Of(narrow, n).Widen(column.Float64)) {
				t.Fatalf("%v is not finite", narrow)
			}
		}
	}
}

// x^(n/4) is worked out to 200 bits by multiplying and taking square roots.
func TestPowersAndRootsAreNearlyCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		x, n := math.Ldexp(1+rng.Float64(), rng.IntN(60)-30), 17+rng.IntN(30)
		exact := big.NewFloat(1).SetPrec(200)
		for range n {
			exact.Mul(exact, big.NewFloat(x))
		}
		exact.Sqrt(exact.Sqrt(exact))
		got := power(x, float64(n)/4)
		miss, _ := exact.Sub(exact, big.NewFloat(got)).Float64()
		if ulp := math.Nextafter(got, math.Inf(1)) - got; math.Abs(miss) > 0.501*ulp {
			t.Fatalf("%v^(%d/4) = %v is off by %v of the last place", x, n, got, miss/ulp)
		}
		if back := root(got, float64(n)/4); back != x {
			t.Fatalf("the %d/4 root of %v is %v, not %v", n, got, back, x)
		}
	}
}

func TestHaversine(t *testing.T) {
	distance := func(a, b []float64) float64 {
		out := []float64{0}
		Haversine{}.Measure(column.Of(slices.Concat(a, b), 2), 0)([]int32{0}, []int32{1}, out)
		return out[0]
	}
	for _, same := range [][4]float64{{90, 10, 90, -170}, {-90, 0, -90, 33}, {12, 180, 12, -180}, {12, 350, 12, -10}} {
		if got := distance(same[:2], same[2:]); got != 0 {
			t.Errorf("%v are one place, but %v apart", same, got)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		places := brute.Places(rng, 20)
		for i, b := range places[1:] {
			a := places[i]
			north, east := math.Sin((a[0]-b[0])*math.Pi/360), math.Sin((a[1]-b[1])*math.Pi/360)
			want := math.Sqrt(north*north + math.Cos(a[0]*math.Pi/180)*math.Cos(b[0]*math.Pi/180)*east*east)
			// Compare chords: the last step is ill-conditioned between antipodes.
			if got := distance(a, b); got != distance(b, a) || math.Abs(math.Sin(got/2/EarthRadius)-want) > 1e-15 {
				t.Fatalf("%v to %v is %v, want %v", a, b, got, 2*EarthRadius*math.Asin(want))
			}
		}
	}
}

func TestPlacesInRadiansAreDoubted(t *testing.T) {
	places := slices.Repeat([]float64{1.05, -3.1}, 100)
	if (Haversine{}).Warning(column.Of(places, 2)) == "" || (Haversine{}).Warning(column.Of(append(places, 60, 10), 2)) != "" {
		t.Error("the warning does not go by the size of the angles")
	}
}
