package sample

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spjoin/spjoin/internal/column"
)

func TestReservoirIsUniform(t *testing.T) {
	const rows, size, trials = 200, 10, 2000
	batch := column.Batch{Rows: column.Sequence(rows), Values: column.Values{Width: 1}}
	column.AppendNumbers(&batch.Values, batch.Rows)
	for _, known := range []int64{0, rows} {
		counts := make([]float64, rows)
		for seed := range uint64(trials) {
			r := NewReservoir(size, seed, known)
			r.Offer(0, &batch)
			numbers, values := r.Sample()
			if len(numbers) != size {
				t.Fatalf("kept %d rows", len(numbers))
			}
			for i, value := range column.Cast[float64](values.Data) {
				if counts[numbers[i]]++; value != float64(numbers[i]) {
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
	pivots := Random([]Shard{
		{Rows: 9000, Reservoir: column.Of(make([]uint8, 100), 1)},
		{Rows: 1000, Reservoir: column.Of(slices.Repeat([]uint8{1}, 100), 1)},
	}, 100)
	small := 0
	for i, shard := range pivots.Data {
		if small += int(shard); small < (i+1)/10-1 || small > (i+1)/10+1 {
			t.Fatalf("%d of the first %d pivots are from a shard with a tenth of the rows", small, i+1)
		}
	}
	if pivots.Len() != 100 {
		t.Errorf("%d pivots", pivots.Len())
	}
}
