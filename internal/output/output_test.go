package output

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// Row groups of every encoding, spliced twice over, must read back with arrow-go's own reader.
func TestEncodedAndSplicedNumbersReadBack(t *testing.T) {
	rng, id := rand.New(rand.NewPCG(1, 2)), arrow.Field{Name: "id", Type: arrow.PrimitiveTypes.Int64}
	schema := PairsSchema([]arrow.Field{{Type: id.Type, Nullable: true}}, []arrow.Field{id})
	var whole bytes.Buffer
	var encoder Encoder
	var want [][]string
	outer, err := NewSplicer(&whole, schema)
	expect.NoError(t, err)
	for range 20 {
		var part bytes.Buffer
		inner, err := NewSplicer(&part, schema)
		expect.NoError(t, err)
		for range rng.IntN(12) {
			n := []int{1, 2, 33, 128, 129, 130, 1 + rng.IntN(1000)}[rng.IntN(7)]
			numbers, distances := [2][]int64{make([]int64, n), make([]int64, n)}, make([]float64, n)
			shifts, base, distinct := [2]int{rng.IntN(65), 31 + rng.IntN(34)}, int64(rng.Uint64()), []int{1, 2, 255, 256, 9999}[rng.IntN(5)]
			for i := range n {
				numbers[0][i], numbers[1][i] = base+int64(rng.Uint64()>>shifts[0]), int64(rng.Uint64()>>shifts[1])
				distances[i] = float64(i%distinct) / 7
			}
			columns := []arrow.Array{arrays.Wrap(id.Type, numbers[0]), arrays.Wrap(id.Type, numbers[1]), arrays.Wrap(arrow.PrimitiveTypes.Float64, distances)}
			if rng.IntN(9) == 0 {
				columns[0] = array.MakeArrayOfNull(memory.DefaultAllocator, id.Type, n)
			}
			for i := range n {
				want = append(want, []string{columns[0].ValueStr(i), columns[1].ValueStr(i), columns[2].ValueStr(i)})
			}
			file, err := encoder.Encode(inner, array.NewRecordBatch(schema, columns, int64(n)))
			expect.NoError(t, err)
			expect.NoError(t, inner.AppendBytes(file))
		}
		expect.NoError(t, inner.Close())
		expect.NoError(t, outer.AppendBytes(part.Bytes()))
	}
	expect.NoError(t, outer.Close())
	if _, got := tables.ReadParquet(t, whole.Bytes()); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("%d rows came back as %d others", len(want), len(got))
	}
}

func TestCSVNumbersReadBackExactly(t *testing.T) {
	record := tables.Record(tables.Parse(t, "d", arrow.PrimitiveTypes.Float64, "[0, 0.1, 20000000, 1e-7, 1e300, 0.30000000000000004]"))
	if got, want := string(new(CSV).Append(nil, record)), "0\n0.1\n20000000\n1e-07\n1e+300\n0.30000000000000004\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
