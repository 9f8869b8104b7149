package partition

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func cellSizes(rows, cells int, coordinate func(*rand.Rand) float64) []int {
	rng, points := rand.New(rand.NewPCG(1, 2)), NewPoints(rows, 3)
	for i := range rows * 3 {
		x := coordinate(rng)
		points.Set(i/3, i%3, x, x)
	}
	tree := Iterative(points, rows, cells, rng)
	sizes := make([]int, tree.Size())
	for row := range int32(rows) {
		sizes[tree.Cell(points, row)]++
	}
	return sizes
}

func TestCellsAreEven(t *testing.T) {
	for _, cells := range []int{1, 2, 7, 60} {
		sizes := cellSizes(4200, cells, (*rand.Rand).NormFloat64)
		if !slices.Equal(sizes, slices.Repeat([]int{4200 / cells}, cells)) {
			t.Errorf("%d cells have sizes %v", cells, sizes)
		}
	}
}

func TestTiesLeaveNoCellEmpty(t *testing.T) {
	for values, want := range map[int]int{1: 1, 2: 8} {
		sizes := cellSizes(1000, 60, func(rng *rand.Rand) float64 { return float64(rng.IntN(values)) })
		if len(sizes) != want || slices.Min(sizes) == 0 {
			t.Errorf("with %d values on each coordinate, cells have sizes %v", values, sizes)
		}
	}
}
