package kernel_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/text"
)

var product uint64 = 3

// cyclesPerSecond times a chain of 64-bit multiplications, which take 3 cycles each on current x86.
func cyclesPerSecond() float64 {
	const steps = 100_000_000
	x, started := product, time.Now()
	for range steps {
		x *= x
	}
	product = x
	return 3 * steps / time.Since(started).Seconds()
}

// BenchmarkKernels reports terms a cycle, with all data in the nearest cache. A term is one axis of one pair.
func BenchmarkKernels(b *testing.B) {
	const rows, axes = 64, 128
	defer func() { expect.NoError(b, kernel.Use("")) }()
	scan := func(norm kernel.Norm) func() {
		list, masks := column.Sequence(rows), make([]uint64, rows)
		s := &kernel.Scan{
			Norm: norm, Axes: axes, Tile: make([]byte, kernel.Lanes*axes), TileBias: make([]uint16, kernel.Lanes),
			Queries: make([]byte, rows*norm.QueryBytes(axes)), Stride: norm.QueryBytes(axes), QueryBias: make([]uint16, rows),
		}
		return func() { kernel.Masks(s, list, masks) }
	}
	dots := func(span int) func() {
		list, sums := column.Sequence(rows), make([]int32, rows*kernel.Lanes)
		d := &kernel.Dots{
			To: span, Tile: make([]byte, kernel.Lanes*axes), LaneBias: make([]int32, kernel.Lanes),
			Queries: make([]byte, rows*axes), Stride: axes, QueryBias: make([]int32, rows),
		}
		return func() {
			for range axes / span {
				d.Narrow(list, sums, nil)
			}
		}
	}
	matrix, x, y := kernel.NewMatrix(axes, kernel.Lanes, func(_, _ int) float32 { return 1 }), make([]float32, rows*axes), make([]float32, rows*kernel.Lanes)
	for _, set := range kernel.Available() {
		for name, run := range map[string]func(){
			"l2": scan(kernel.L2), "l1": scan(kernel.L1), "multiply": func() { matrix.Multiply(y, x, rows, axes) },
			"dots": dots(axes), "short dots": dots(axes / 4),
		} {
			b.Run(set.String()+"/"+name, func(b *testing.B) {
				expect.NoError(b, kernel.Use(set.String()))
				if strings.HasSuffix(name, "dots") && !kernel.HasDots() {
					b.Skip("this set has no dot-product instructions")
				}
				for b.Loop() {
					run()
				}
				b.ReportMetric(float64(b.N)*rows*axes*kernel.Lanes/b.Elapsed().Seconds()/cyclesPerSecond(), "terms/cycle")
			})
		}
	}
}

// BenchmarkRows has the loops that run once for a row, or for a pair that passed the filters. Each call takes 64 of those.
func BenchmarkRows(b *testing.B) {
	const rows, width = 64, 384
	defer func() { expect.NoError(b, kernel.Use("")) }()
	numbers, point, lo, hi := make([]float32, rows*width), make([]float32, width), make([]float32, width), make([]float32, width)
	codes, totals := make([]byte, rows*width), make([]kernel.Totals, width/kernel.Chunk)
	list, out, floats := column.Sequence(rows), make([]float64, rows), column.Of(numbers, width)
	forEach := func(run func()) func() {
		return func() {
			for range rows {
				run()
			}
		}
	}
	for _, set := range kernel.Available() {
		for name, run := range map[string]func(){
			"fold floats": func() { kernel.Fold(kernel.Dot, floats, list, list, out) },
			"fold bytes":  func() { kernel.Fold(kernel.SumSquares, column.Of(codes, width), list, list, out) },
			"enclose":     func() { kernel.Enclose(lo, hi, numbers, width, list) },
			"centre":      forEach(func() { kernel.Centre(point, column.Float32, floats.Row(0), 1, lo) }),
			"quantize":    forEach(func() { kernel.Quantize(codes, totals, point, lo, 1, 255) }),
		} {
			b.Run(set.String()+"/"+name, func(b *testing.B) {
				expect.NoError(b, kernel.Use(set.String()))
				for b.Loop() {
					run()
				}
			})
		}
	}
}

// BenchmarkEdits measures 64 pairs of words that are one or two edits apart, with the kernel where there is one.
func BenchmarkEdits(b *testing.B) {
	const pairs = 64
	defer func() { expect.NoError(b, kernel.Use("")) }()
	v := text.Symbols(column.Strings("neighbour", "neighbor", "nieghbour", "neighbours"))
	left, right, out := make([]int32, pairs), slices.Repeat([]int32{1, 2, 3, 2}, pairs/4), make([]float64, pairs)
	for _, set := range kernel.Available() {
		b.Run(set.String(), func(b *testing.B) {
			expect.NoError(b, kernel.Use(set.String()))
			measure := metric.Levenshtein{}.Measure(v, 2)
			for b.Loop() {
				measure(left, right, out)
			}
		})
	}
}

// BenchmarkBits reports words of a pair for each cycle, with all data in the nearest cache.
func BenchmarkBits(b *testing.B) {
	const tableWords, queries = 2048, 4
	defer func() { expect.NoError(b, kernel.Use("")) }()
	for _, set := range kernel.Available() {
		for _, words := range []int{1, 4, 16} {
			b.Run(fmt.Sprint(set, "/", words), func(b *testing.B) {
				expect.NoError(b, kernel.Use(set.String()))
				table, hits := kernel.Bits{Words: words, Tiles: make([]uint64, 2*tableWords)}, new(kernel.Hits)
				probes, query := slices.Repeat([]kernel.Probe{{To: int32(tableWords / words)}}, queries), slices.Repeat([]uint64{1}, words)
				for b.Loop() {
					table.Find(probes, query, words, hits)
				}
				b.ReportMetric(float64(b.N)*queries*tableWords/b.Elapsed().Seconds()/cyclesPerSecond(), "words/cycle")
			})
		}
	}
}
