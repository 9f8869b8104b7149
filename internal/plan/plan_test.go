package plan_test

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestSmallSlotsShareCellsAndLargeOnesGetAllTheTreeHas(t *testing.T) {
	const most = 16
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		shares := make([]float64, 1+rng.IntN(30))
		for slot := range shares {
			shares[slot] = float64(rng.IntN(20)) // Whole numbers add up exactly.
		}
		p := plan.Plan{Plan: new(stored.Plan), Cuts: &partition.Tree{Cells: 3, Above: &partition.Tree{Cut: 1, Cells: 2}}}
		p.Route(shares, most)
		want := map[int]plan.Cell{}
		for slot, route := range p.Routes {
			first, share := route.First, want[route.First].Share+shares[slot]
			if route.Cut != (shares[slot] > most) || share > max(most, shares[slot]) {
				t.Fatalf("seed %d: slot %d of %v has the route %+v", seed, slot, shares, route)
			}
			want[first] = plan.Cell{Group: first, Share: share}
			for leaf := 0; route.Cut && leaf < 3; leaf++ {
				want[first+leaf] = plan.Cell{Group: first, Cut: true, Leaf: leaf, Share: share}
			}
		}
		if got := maps.Collect(slices.All(p.Cells())); !maps.Equal(got, want) {
			t.Fatalf("seed %d:\n got %v\nwant %v", seed, got, want)
		}
	}
}

func TestAnOpenedPlanIsStoredAsItWas(t *testing.T) {
	job, _ := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 200).Job()
	job.Partitions = 5
	p := runtest.Until(t, stage.Map, job, runtest.Small).Plan(t)
	if got := p.Stored(); !reflect.DeepEqual(got, p.Plan) {
		t.Errorf("got %+v, want %+v", got, p.Plan)
	}
	if got := len(p.Cells()); got != job.Partitions {
		t.Errorf("got %d cells, want %d", got, job.Partitions)
	}
}

func TestSavedPivotsAreSortedIntoCellsWithTheirWeights(t *testing.T) {
	job, _ := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 50).Job()
	f := runtest.Until(t, stage.Map, job, runtest.Small)
	p := f.Plan(t)
	p.Cuts = &partition.Tree{Cut: 10, Cells: 2}
	pivots := partition.Pivots{Points: partition.At([]float64{3, 20, 9, 10}, 1), Weights: []float64{1, 2, 4, 8}}
	expect.NoError(t, p.SavePivots(t.Context(), f.Folder, pivots))
	cells, err := p.SortPivots(t.Context(), f.Folder)
	expect.NoError(t, err)
	if want := []float64{1 + 4, 2 + 8}; !slices.Equal(cells.Weights, want) {
		t.Errorf("got %v, want %v", cells.Weights, want)
	}
}
