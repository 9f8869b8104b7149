package brute

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Shape is a kind of vector data: a way to turn a number drawn near one of a few centres into a
// coordinate of a row.
type Shape struct {
	Name    string
	Extreme bool // Whether plain squares of its numbers can overflow or underflow.
	number  func(x float64, row, centre int) float64
}

// Shapes lists them.
var Shapes = []Shape{
	{"float64", false, func(x float64, _, _ int) float64 { return x }},
	{"float32", false, func(x float64, _, _ int) float64 { return float64(float32(x)) }},
	{"bytes", false, func(x float64, _, _ int) float64 { return min(max(math.Round(40*x+100), 0), 255) }},
	{"lattice", false, func(x float64, _, _ int) float64 { return math.Round(x) }},
	{"all equal", false, func(float64, int, int) float64 { return 0.1 }},
	{"huge offset", false, func(x float64, _, _ int) float64 { return 1e12 + x }},
	{"float32 offset", false, func(x float64, _, _ int) float64 { return float64(float32(1e5 + x)) }},
	{"one float32", false, func(x float64, _, _ int) float64 { return 1 + x*1e-11 }},
	{"far clusters", false, func(x float64, _, centre int) float64 { return float64(centre%2)*1e9 + x }},
	{"outliers", false, func(x float64, row, _ int) float64 {
		return float64(float32(x * math.Pow(1e25, float64(1/(1+row%97)))))
	}},
	{"all scales", false, func(x float64, row, _ int) float64 { return float64(float32(math.Ldexp(x, row%60-30))) }},
	{"tiny float32", false, func(x float64, _, _ int) float64 { return float64(float32(x * 1e-42)) }},
	{"huge float32", false, func(x float64, _, _ int) float64 { return float64(float32(math.Tanh(x) * 3e38)) }},
	{"last bits", false, func(x float64, _, _ int) float64 { return 1.5 + x*1e-15 }},
	{"one direction", false, func(x float64, row, _ int) float64 { return float64(float32(float64(3+row%7) * (1 + x*1e-7))) }},
	{"tiny", true, func(x float64, _, _ int) float64 { return x * 1e-320 }},
	{"small", true, func(x float64, _, _ int) float64 { return x * 1e-170 }},
	{"huge", true, func(x float64, _, _ int) float64 { return math.Tanh(x) * math.MaxFloat64 }},
}

// Vectors draws clustered rows with correlated coordinates, some of them repeated.
func (s Shape) Vectors(rng *rand.Rand, n, width int) [][]float64 {
	normal := func(size float64) []float64 {
		v, shared := make([]float64, width), rng.NormFloat64()
		for k := range v {
			v[k] = size * (rng.NormFloat64() + shared*float64(k%3-1))
		}
		return v
	}
	centres, spread := make([][]float64, 1+rng.IntN(1+n/8)), math.Pow(10, -2*rng.Float64())
	for i := range centres {
		centres[i] = normal(1)
	}
	rows := make([][]float64, n)
	for i := range rows {
		if i > 0 && rng.IntN(10) == 0 {
			rows[i] = slices.Clone(rows[rng.IntN(i)])
			continue
		}
		centre := rng.IntN(len(centres))
		rows[i] = normal(spread)
		for k, x := range rows[i] {
			rows[i][k] = s.number(centres[centre][k]+x, i, centre)
		}
	}
	return rows
}

// Vector is the textbook formula of l1, l2, linf or cosine.
func Vector(metric string, a, b []float64) float64 {
	if a == nil || b == nil {
		return math.NaN()
	}
	var sum, squares, largest, ab, aa, bb float64
	for k, x := range a {
		d := math.Abs(x - b[k])
		sum, squares, largest = sum+d, squares+float64(d*d), max(largest, d)
		ab, aa, bb = ab+float64(x*b[k]), aa+float64(x*x), bb+float64(b[k]*b[k])
	}
	switch metric {
	case "l1":
		return sum
	case "l2":
		return math.Sqrt(squares)
	case "linf":
		return largest
	default:
		return min(max(1-ab/math.Sqrt(aa*bb), 0), 2)
	}
}

// Places draws latitudes and longitudes, from centimetres to continents apart, many of them at and
// around the poles and the date line.
func Places(rng *rand.Rand, n int) [][]float64 {
	centres := [][2]float64{{90, 0}, {-90, 45}, {0, 180}, {60, -180}, {0, 0}, {-33, 359.9}, {33, -0.1}, {180*rng.Float64() - 90, 7}}
	places, spread := make([][]float64, n), math.Pow(10, 2-9*rng.Float64())
	for i := range places {
		centre, offset := centres[rng.IntN(len(centres))], func() float64 { return spread * rng.NormFloat64() * float64(min(rng.IntN(8), 1)) }
		latitude, longitude := min(max(centre[0]+offset(), -90), 90), math.Mod(centre[1]+offset(), 360)
		if math.Abs(centre[0]) == 90 {
			longitude = 360*rng.Float64() - 180
		} else if longitude > 180 && rng.IntN(2) == 0 {
			longitude -= 360
		}
		places[i] = []float64{latitude, longitude}
	}
	return places
}
