package kept_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/kept"
)

func TestSamplesAreDistinctRowsOfTheirOwnInputWithTheirKeys(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	lines := []runtest.Line{runtest.NewLine(t, rng, 300), runtest.NewLine(t, rng, 200)}
	j, _ := lines[0].Job(lines[1])
	j.BlockBy = []string{"key"}
	f := runtest.Until(t, stage.Sample, j, runtest.Small)
	fits := f.Fits(t)
	k, err := kept.Load(t.Context(), f.Run, fits, 1, false)
	expect.NoError(t, err)
	samples, origin := k.Samples(f.Run, shard.Starts(f.Manifest.Shards, fits))
	keys := map[string]int64{} // What each hash stands for, in both inputs.
	for side, line := range lines {
		s, drawn := samples[side], map[int64]bool{}
		for i, number := range s.Numbers {
			from, at := origin(side, int32(i))
			value, source := s.Values.Float64s(i, make([]float64, 1))[0], from.Values.Float64s(at, make([]float64, 1))[0]
			if drawn[number] || value != line.X[number] || source != value {
				t.Fatalf("input %d: row %d is drawn twice, or as %v from %v in place of %v", side, number, value, source, line.X[number])
			}
			hash := string(s.Keys.Row(i))
			if key, seen := keys[hash]; seen && key != number%3 {
				t.Fatalf("input %d: row %d has the hash of key %d", side, number, key)
			}
			drawn[number], keys[hash] = true, number%3
		}
		if usable := len(slices.DeleteFunc(slices.Clone(line.X), math.IsNaN)); s.Of != float64(usable) || len(drawn) < usable*9/10 || len(keys) != 3 {
			t.Fatalf("input %d: %d rows with %d keys stand for %v, and %d are usable", side, len(drawn), len(keys), s.Of, usable)
		}
	}
	if other, err := kept.Load(t.Context(), f.Run, fits, 2, false); err != nil || len(other.Rows) > 0 {
		t.Fatalf("%d shards have rows of another length, error %v", len(other.Rows), err)
	}
}

func TestTheCommonestLengthIsTheEarliestOfEquals(t *testing.T) {
	var counts []stored.LengthCount
	for _, length := range []int{5, 3, 4, 4, 3, 2, 2} {
		counts = kept.AddLengths(counts, stored.LengthCount{Length: length, Rows: 10})
	}
	if got := kept.Commonest(counts); got != (stored.LengthCount{Length: 3, Rows: 20}) {
		t.Fatalf("got %+v of %+v", got, counts)
	}
}

func TestAModelIsLoadedAsItWasStored(t *testing.T) {
	trial := model.Trial{Family: "gamma", Test: model.Test{Statistic: 1, Degrees: 2, Confidence: 0.3}}
	want := &model.Model{
		Trial: trial, Tried: []model.Trial{{Family: "normal"}, trial}, Normal: model.Normal{Mean: []float64{4}},
		Exponential: &model.Exponential{Mean: []float64{5}}, Gamma: &model.Gamma{Shape: []float64{6}},
		Dirichlet: &model.Dirichlet{Alpha: []float64{7}}, Wishart: &model.Wishart{Degrees: 8},
	}
	if got := kept.LoadModel(kept.StoreModel(want)); !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}
