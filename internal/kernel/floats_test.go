package kernel_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func randomNumbers[T column.Scalar](t *testing.T, n int, draw func() float64) []T {
	numbers := make([]T, n)
	for i := range numbers {
		numbers[i] = T(draw())
	}
	return guarded(t, numbers)
}

func randomValues(t *testing.T, rng *rand.Rand, elem column.Elem, rows, width int) column.Values {
	uneven := func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(12)) }
	switch elem {
	case column.Uint8:
		return column.Of(randomNumbers[uint8](t, rows*width, func() float64 { return float64(rng.IntN(256)) }), width)
	case column.Float32:
		return column.Of(randomNumbers[float32](t, rows*width, uneven), width)
	default:
		return column.Of(randomNumbers[float64](t, rows*width, uneven), width)
	}
}

func plainFolds(a, b []float64) (folds [4]float64) {
	for k := range a {
		d := math.Abs(a[k] - b[k])
		folds[kernel.SumAbs] += d
		folds[kernel.SumSquares] += float64(d * d)
		folds[kernel.MaxAbs] = max(folds[kernel.MaxAbs], d)
		folds[kernel.Dot] += float64(a[k] * b[k])
	}
	return folds
}

func TestFoldHasTheBitsOfAPlainLoop(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for _, elem := range []column.Elem{column.Uint8, column.Float32, column.Float64} {
			for width := 1; width <= 70; width++ {
				v, n := randomValues(t, rng, elem, 3, width), rng.IntN(14)
				left, right := guarded(t, make([]int32, n)), guarded(t, make([]int32, n))
				for i := range n {
					left[i], right[i] = rng.Int32N(3), rng.Int32N(3)
				}
				for op := kernel.SumAbs; op <= kernel.Dot; op++ {
					out := randomNumbers[float64](t, n, rng.Float64)
					kernel.Fold(op, v, left, right, out)
					for i, got := range out {
						a, b := v.Float64s(int(left[i]), make([]float64, width)), v.Float64s(int(right[i]), make([]float64, width))
						if want := plainFolds(a, b)[op]; got != want {
							t.Fatalf("op %d, %d numbers of %d bytes: got %v, want %v", op, width, elem, got, want)
						}
					}
				}
			}
		}
	})
}

func TestFoldOfLongByteRowsDoesNotOverflow(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		for _, width := range []int{1 << 16, 1 << 17} {
			v, out := column.Of(append(bytes.Repeat([]byte{255}, width), make([]byte, width)...), width), []float64{0}
			kernel.Fold(kernel.SumSquares, v, []int32{0}, []int32{1}, out)
			if want := 255 * 255 * float64(width); out[0] != want {
				t.Errorf("%d bytes: got %v, want %v", width, out[0], want)
			}
		}
	})
}

// Small whole numbers make every order of summing exact.
func TestMultiply(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 8))
		small := func() float64 { return float64(rng.IntN(19) - 9) }
		for range 100 {
			n, depth, columns := 1+rng.IntN(20), 1+rng.IntN(30), 1+rng.IntN(40)
			stride := depth + rng.IntN(3)
			x, w := randomNumbers[float32](t, (n-1)*stride+depth, small), randomNumbers[float32](t, depth*columns, small)
			m := kernel.NewMatrix(depth, columns, func(r, c int) float32 { return w[r*columns+c] })
			got, want := randomNumbers[float32](t, n*m.Columns(), small), make([]float32, n*m.Columns())
			m.Multiply(got, x, n, stride)
			for i := range n {
				for at, weight := range w {
					want[i*m.Columns()+at%columns] += x[i*stride+at/columns] * weight
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%d×%d×%d:\n got %v\nwant %v", n, depth, columns, got, want)
			}
		}
	})
}

func TestCentre(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 10))
		for trial := range 80 {
			elem, width := []column.Elem{column.Uint8, column.Float32}[trial%2], 1+trial/2
			v, centre := randomValues(t, rng, elem, 1, width), randomNumbers[float32](t, width, rng.NormFloat64)
			got, wantSquares := guarded(t, make([]float32, width)), 0.0
			squares := kernel.Centre(got, elem, v.Row(0), 0.3, centre)
			for k, x := range v.Float64s(0, make([]float64, width)) {
				want := x*float64(float32(0.3)) - float64(centre[k])
				wantSquares += want * want
				if math.Abs(float64(got[k])-want) > math.Abs(want)*0x1.01p-24 {
					t.Fatalf("number %d of %d: got %v, want %v", k, width, got[k], want)
				}
			}
			if math.Abs(float64(squares)/wantSquares-1) > 1e-5 {
				t.Fatalf("%d numbers: squares %v, want %v", width, squares, wantSquares)
			}
		}
	})
}

func TestEnclose(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(11, 12))
		const axes, stride = 16, 24
		points, rows := randomNumbers[float32](t, 4*stride+axes, rng.NormFloat64), guarded(t, []int32{4, 0, 2})
		lo, hi := guarded(t, make([]float32, axes)), guarded(t, make([]float32, axes))
		kernel.Enclose(lo, hi, points, stride, rows)
		for k := range axes {
			seen := []float32{0, points[k], points[2*stride+k], points[4*stride+k]}
			if lo[k] != slices.Min(seen) || hi[k] != slices.Max(seen) {
				t.Errorf("axis %d: %v to %v does not enclose %v", k, lo[k], hi[k], seen)
			}
		}
	})
}

// Eighths make every sum exact, and include halves, which round to even.
func TestQuantize(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(13, 14))
		for chunks := 1; chunks < 9; chunks++ {
			axes := chunks * kernel.Chunk
			point := randomNumbers[float32](t, axes, func() float64 { return float64(rng.IntN(1000)) / 8 })
			lo := randomNumbers[float32](t, axes, func() float64 { return float64(rng.IntN(12) - 2) })
			codes, got, want := guarded(t, make([]byte, axes)), make([]kernel.Totals, chunks), make([]kernel.Totals, chunks)
			kernel.Quantize(codes, got, point, lo, 2, 220)
			for k, code := range codes {
				exact, total := min(max(float64(point[k]-lo[k])*2, 0), 220), &want[k/kernel.Chunk]
				if float64(code) != math.RoundToEven(exact) {
					t.Fatalf("%v has code %d", exact, code)
				}
				miss := float32(math.Abs(exact - float64(code)))
				total.Errors, total.ErrorSquares = total.Errors+miss, total.ErrorSquares+miss*miss
				total.Codes, total.CodeSquares = total.Codes+float32(code), total.CodeSquares+float32(code)*float32(code)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

// Small whole numbers make every sum exact, in any order.
func TestSquaredDistances(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(15, 16))
		const rows = 5
		for pairs := range 12 {
			stride := (1 + pairs%4) * kernel.StripColumns
			points := randomNumbers[float32](t, rows*stride, func() float64 { return float64(rng.IntN(200) - 100) })
			anyRow := func() float64 { return float64(rng.IntN(rows)) }
			left, right := randomNumbers[int32](t, pairs, anyRow), randomNumbers[int32](t, pairs, anyRow)
			got, want := guarded(t, make([]float32, pairs)), make([]float32, pairs)
			kernel.SquaredDistances(got, points, stride, left, right)
			for i := range want {
				for k := range stride {
					difference := points[int(left[i])*stride+k] - points[int(right[i])*stride+k]
					want[i] += difference * difference
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}
