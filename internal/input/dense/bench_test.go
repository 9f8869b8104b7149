package dense

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/file"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// BenchmarkDictionary has dictionaries whose indexes are unpacked four at a time, and one at a time.
func BenchmarkDictionary(b *testing.B) {
	const rows, width, batchRows = 4096, 128, 512
	for _, distinct := range []int{200, 3000, 40000} {
		rng := rand.New(rand.NewPCG(1, 1))
		vectors := make([][]float64, rows)
		for i := range vectors {
			for range width {
				vectors[i] = append(vectors[i], float64(rng.IntN(distinct)))
			}
		}
		content := damage.Seed(b, ".parquet", tables.Layout{}, tables.Vectors("v", vectors))
		parquetFile, err := file.NewParquetReader(bytes.NewReader(content))
		expect.NoError(b, err)
		b.Run(fmt.Sprint(distinct), func(b *testing.B) {
			var values column.Values
			for b.Loop() {
				r, err := NewReader(parquetFile.RowGroup(0), parquetFile.MetaData().Schema.Column(0), 0)
				expect.NoError(b, err)
				for range rows / batchRows {
					values.Reset()
					expect.NoError(b, r.Read(&values, batchRows))
				}
				r.Close()
			}
		})
	}
}
