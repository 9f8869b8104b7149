package vector

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
)

func TestRowsWithAMarkerAreLeftOutOfTuning(t *testing.T) {
	const rows, width = 1000, 64
	rng, m, numbers := rand.New(rand.NewPCG(8, 8)), methods()[2], make([]float64, rows*width)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	for _, marked := range []int{0, rows / 2} {
		for row := range marked {
			numbers[2*row*width+rng.IntN(width)] = -9999
		}
		if kept := m.withoutOutliers(join.Sample{Pivots: column.Of(numbers, width)}).Pivots.Len(); kept != rows-marked {
			t.Errorf("kept %d rows, of which %d have no marker", kept, rows-marked)
		}
	}
}
