//go:build ignore

// This program writes embeddings.parquet, the README's example: 2,000 synthetic unit vectors in 20
// topics, of which every 200th is a slightly changed copy of an earlier one.
//
//	go run testdata/generate.go
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"gonum.org/v1/gonum/floats"
)

func main() {
	rng := rand.New(rand.NewPCG(1, 1))
	near := func(v []float64, noise float64) []float64 {
		out := make([]float64, len(v))
		for k, x := range v {
			out[k] = x + noise*rng.NormFloat64()
		}
		floats.Scale(1/floats.Norm(out, 2), out)
		return out
	}
	var topics, rows [][]float64
	for range 20 {
		topics = append(topics, near(make([]float64, 32), 1))
	}
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "doc", Type: arrow.BinaryTypes.String}, {Name: "embedding", Type: arrow.ListOf(arrow.PrimitiveTypes.Float32)},
	}, nil)
	table := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	lists := table.Field(1).(*array.ListBuilder)
	for i := range 2000 {
		rows = append(rows, near(topics[rng.IntN(len(topics))], 0.2))
		if i%200 == 199 {
			rows[i] = near(rows[rng.IntN(i)], 0.03)
		}
		table.Field(0).(*array.StringBuilder).Append(fmt.Sprintf("doc-%04d", i))
		lists.Append(true)
		for _, x := range rows[i] {
			lists.ValueBuilder().(*array.Float32Builder).Append(float32(math.Round(x*128) / 128))
		}
	}
	file, err := os.Create("testdata/embeddings.parquet")
	if err == nil {
		err = pqarrow.WriteTable(array.NewTableFromRecords(schema, []arrow.RecordBatch{table.NewRecordBatch()}), file, 2000,
			parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd)), pqarrow.DefaultWriterProps())
	}
	if err != nil {
		log.Fatal(err)
	}
}
