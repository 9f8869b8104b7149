package join

import (
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
)

func TestASampleTellsWhetherMergingWouldPay(t *testing.T) {
	const rows = 100_000
	rng := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		value func(row int) int
		few   bool
	}{
		"all different":       {func(row int) int { return row }, true},
		"one in 500 repeated": {func(row int) int { return row - column.One(row%500 == 1) }, true},
		"neighbouring twins":  {func(row int) int { return row - column.One(row%16 == 1) }, false},
		"far twins":           {func(row int) int { return row % (rows - rows/16) }, false},
		"one common value":    {func(row int) int { return row * min(rng.IntN(16), 1) }, false},
	} {
		numbers := make([]float64, rows)
		for row := range numbers {
			numbers[row] = float64(c.value(row))
		}
		if w := (&Work{Values: column.Of(numbers, 1)}); w.fewAreEqual() != c.few {
			t.Errorf("%s: got %v", name, !c.few)
		}
	}
}
