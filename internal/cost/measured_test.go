package cost_test

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/hashes"
	"github.com/spjoin/spjoin/internal/join/texts"
	"github.com/spjoin/spjoin/internal/join/tiled"
	"github.com/spjoin/spjoin/internal/join/vector"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// BenchmarkJoin reports the time of some joins of random rows as a multiple of what cost.Join foresees.
func BenchmarkJoin(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	vectors := func(rows, width int) column.Values {
		numbers := make([]float32, rows*width)
		for i := range numbers {
			numbers[i] = float32(rng.NormFloat64())
		}
		return column.Of(numbers, width)
	}
	bytes := func(n, kinds int) []byte {
		all := make([]byte, n)
		for i := range all {
			all[i] = byte(rng.IntN(kinds))
		}
		return all
	}
	words := column.Strings()
	for range 50_000 {
		words.Append(column.Strings(string(bytes(10, 26))))
	}
	l2 := metric.Minkowski{P: 2}
	for _, c := range []struct {
		name      string
		metric    metric.Metric
		threshold float64
		method    join.Method
		values    column.Values
	}{
		{"measuring 16 numbers", l2, 0, tiled.Method{}, vectors(3000, 16)},
		{"measuring 512 numbers", l2, 0, tiled.Method{}, vectors(1000, 512)},
		{"sweeping vectors", l2, 6, vector.Method{Metric: l2, Threshold: 6, P: 2}, vectors(50_000, 64)},
		{"sketches of hashes", metric.Hamming{}, 60, hashes.Method{Threshold: 60}, column.Of(bytes(30_000*32, 256), 32)},
		{"sketches of texts", metric.Levenshtein{}, 3, texts.Method{Threshold: 3}, words},
	} {
		b.Run(c.name, func(b *testing.B) {
			rows := float64(c.values.Len())
			sample := join.Sample{Pivots: c.values.Slice(0, 1000), Rows: rows, Pairs: rows * rows / 2}
			if vectors, ok := c.metric.(metric.Vectors); ok {
				sample.Normal = model.NewNormal(vectors.Features(sample.Pivots), true)
			}
			tuning, err := c.method.Tune(b.Context(), par.New(1), sample)
			expect.NoError(b, err)
			joiner, err := c.method.Open(tuning)
			expect.NoError(b, err)
			foreseen := 0.0
			for b.Loop() {
				work := join.Work{
					Split: c.values.Len(), Self: true, Metric: c.metric, Threshold: c.threshold, Pool: par.New(1),
					Emit: func(_, _ []int32, _ []float64) error { return nil }, Advance: func(float64) {},
				}
				work.Values.Append(c.values)
				n, err := work.Run(b.Context(), joiner)
				expect.NoError(b, err)
				foreseen += cost.Join{Swept: n.Swept, Compared: n.Compared, Measured: n.Measured, ValueBytes: c.values.MeanBytes()}.Seconds()
			}
			b.ReportMetric(b.Elapsed().Seconds()/foreseen, "×foreseen")
		})
	}
}
