package step_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

// pairsOf lists those of a step, in segments whose rows are numbered from their First on.
func pairsOf(s step.Step) (pairs [][]int64) {
	var numbers []int64
	for _, r := range s.Ranges() {
		for row := r.From; row < r.To; row++ {
			numbers = append(numbers, r.Segment.First+int64(row))
		}
	}
	left := s.Sizes()[0]
	for i := range left {
		for j := i + 1; j < len(numbers); j++ {
			if s.Self || j >= left {
				pairs = append(pairs, []int64{numbers[i], numbers[j]})
			}
		}
	}
	return pairs
}

func TestThePartsOfAStepOwnEachOfItsPairsOnce(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		fragments := make([][]stored.Segment, 3)
		for i := range fragments {
			for k := range 1 + rng.IntN(3) {
				fragments[i] = append(fragments[i], stored.Segment{First: int64(100*i + 10*k), Rows: 1 + rng.IntN(5)})
			}
		}
		scheduled := stored.Step{Self: rng.IntN(2) == 0, Right: []int{1, 2}[:rng.IntN(3)]}
		for range 3 {
			whole := step.Of(fragments, scheduled)
			parts := whole.Divide()
			var got [][]int64
			for _, part := range parts {
				got = append(got, pairsOf(part)...)
			}
			slices.SortFunc(got, slices.Compare)
			if want := pairsOf(whole); !reflect.DeepEqual(got, want) || whole.Pairs() != float64(len(want)) {
				t.Fatalf("seed %d, %+v of %v pairs:\n got %v\nwant %v", seed, scheduled, whole.Pairs(), got, want)
			}
			if len(parts) > 0 {
				scheduled.Part = append(scheduled.Part, rng.IntN(len(parts)))
			}
		}
	}
}

// Stored schedules and receipts name parts by their places.
func TestPartsKeepTheirPlaces(t *testing.T) {
	fragments := [][]stored.Segment{{{Rows: 4}}, {{First: 10, Rows: 2}}}
	var got [][][]int64
	for _, part := range step.Of(fragments, stored.Step{Self: true, Right: []int{1}}).Divide() {
		got = append(got, pairsOf(part))
	}
	want := [][][]int64{
		{{0, 1}}, {{2, 3}}, {{0, 2}, {0, 3}, {1, 2}, {1, 3}},
		{{0, 10}, {1, 10}}, {{0, 11}, {1, 11}}, {{2, 10}, {3, 10}}, {{2, 11}, {3, 11}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLoadedRowsKeepTheirOwnValuesAndIDs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	job, _ := runtest.NewLine(t, rng, 70).Job(runtest.NewLine(t, rng, 40))
	job.Metric = "levenshtein" // Strings of several lengths, in which a part of a segment leaves gaps.
	for side := range job.Inputs {
		job.Inputs[side].Columns, job.Inputs[side].ID = []string{"name"}, "name"
	}
	f := runtest.Until(t, stage.Reduce, job, runtest.Small)
	schedule := f.Schedule(t)
	whole := step.Of(schedule.Fragments, schedule.Tasks[0].Steps[0])
	for _, s := range append(whole.Divide(), whole) {
		rows, err := s.Load(t.Context(), f.Run)
		expect.NoError(t, err)
		if got := [2]int{rows.Split, len(rows.Numbers) - rows.Split}; got != s.Sizes() {
			t.Fatalf("got %v rows, want %v", got, s.Sizes())
		}
		for i, number := range rows.Numbers {
			ids, err := rows.Output(t.Context(), min(i/rows.Split, 1), []int32{int32(i)}, new(step.Scratch))
			expect.NoError(t, err)
			value := string(rows.Values.Slice(i, i+1).Bytes())
			if want := fmt.Sprint("row ", number); value != want || ids[0].ValueStr(0) != want {
				t.Fatalf("%s has the value %q and the id %q", want, value, ids[0].ValueStr(0))
			}
		}
	}
}
