package partition

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/par"
)

func cellSizes(rows, cells int, coordinate func(*rand.Rand) float64) []int {
	rng, points := rand.New(rand.NewPCG(1, 2)), NewPoints(rows, 3)
	for i := range rows * 3 {
		x := coordinate(rng)
		points.Set(i/3, i%3, x, x)
	}
	tree := Iterative(Evenly(points), cells, rng)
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

func TestCutsFollowWeights(t *testing.T) {
	p := Pivots{At([]float64{1, 2, 3, 4, 5, 6}, 1), []float64{1, 1, 1, 1, 1, 5}}
	if tree := Iterative(p, 2, rand.New(rand.NewPCG(1, 1))); tree.Cut != 6 {
		t.Errorf("cut at %v", tree.Cut)
	}
}

// Four clusters lie along coordinate 2. The others are noise, but one spreads further.
func TestLearnedCutsBetweenClusters(t *testing.T) {
	const rows = maxClustered + 176
	rng, coordinates := rand.New(rand.NewPCG(3, 4)), []float64(nil)
	for i := range rows {
		coordinates = append(coordinates, 1000*rng.Float64(), rng.Float64(), float64(i%4)+0.1*rng.Float64())
	}
	labels, err := Cluster(t.Context(), par.New(2), rows, 4, func(left, right []int32, out []float64) {
		for i, row := range left {
			out[i] = math.Abs(coordinates[3*row+2] - coordinates[3*right[i]+2])
		}
	})
	if err != nil || !slices.Equal(labels, slices.Repeat(labels[:4], rows/4)) || len(slices.Compact(slices.Sorted(slices.Values(labels)))) != 4 {
		t.Fatalf("labels %v, error %v", labels[:12], err)
	}
	pivots, reach := Evenly(At(coordinates, 3)), []float64{1000, 1, 0.5}
	const apart = rows * rows / 16 // Each cell's W is then its V.
	if costs := NewCells(Learned(pivots, 4, labels), pivots, reach).Costs(); !slices.Equal(costs, []float64{apart, apart, apart, apart}) {
		t.Errorf("costs %v", costs)
	}
}

// Coordinate 0 spreads furthest, but all of it is within reach. Only cuts on coordinate 1 spare work.
func TestCheapestCutsWhereRowsAreOutOfReach(t *testing.T) {
	rng, coordinates := rand.New(rand.NewPCG(5, 6)), []float64(nil)
	for i := range 400 {
		coordinates = append(coordinates, 1000*rng.Float64(), float64(i%4))
	}
	pivots, reach := Evenly(At(coordinates, 2)), []float64{1000, 0.5}
	if costs := NewCells(Cheapest(pivots, 4, reach), pivots, reach).Costs(); !slices.Equal(costs, []float64{1e4, 1e4, 1e4, 1e4}) {
		t.Errorf("costs %v", costs)
	}
}

func TestCostCountsRowsWithinReach(t *testing.T) {
	pivots := Evenly(At([]float64{0, 1, 2, 3, 4, 9}, 1))
	cells := NewCells(&Tree{Cut: 3, Cells: 2}, pivots, []float64{1})
	if costs, share := cells.Costs(), cells.Share(1, Box{Lo: []float64{0}, Hi: []float64{3}}); !slices.Equal(costs, []float64{3 * 4, 3 * 4}) || share != 2.0/3 {
		t.Errorf("costs %v, share %v", costs, share)
	}
}

// Coordinate 2 is cut, 1 is within reach throughout, and 3 only repeats 2.
func TestPruneKeepsWhatSeparatesCells(t *testing.T) {
	var coordinates []float64
	for i := range 400 {
		coordinates = append(coordinates, 0, float64(i%7), float64(i%4), float64(i%4))
	}
	for reachOfCut, want := range map[float64][]int{0.5: {0, 2}, 10: {0, 1, 2, 3}} {
		pivots, tree := Evenly(At(coordinates, 4)), &Tree{Dim: 2, Cut: 2, Cells: 2}
		if kept := Prune(tree, &pivots, []float64{1, 10, reachOfCut, 0.5}, 1); !slices.Equal(kept, want) || pivots.Dims != len(want) {
			t.Errorf("reach %v: kept %v of %d", reachOfCut, kept, pivots.Dims)
		}
		for row := range int32(400) {
			if cell := tree.Cell(pivots.Points, row); cell != int(row%4/2) {
				t.Fatalf("reach %v: row %d is in cell %d", reachOfCut, row, cell)
			}
		}
	}
}
