package shard_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

// place is where a unit is, and the numbers of its first row.
type place struct {
	side, file, unit int
	row, fileRow     int64
}

func TestShardsAndTheirPartsHaveEachUnitOnceAndNumberItsRows(t *testing.T) {
	for seed := range uint64(100) {
		inputs, want := drawInputs(rand.New(rand.NewPCG(seed, 1)))
		shards, _ := shard.Cut(inputs, budget.Of(runtest.Small))
		var fits []*stored.Fit
		for _, s := range shards {
			fit := new(stored.Fit)
			for _, u := range shard.Units(s) {
				fit.Rows = append(fit.Rows, inputs[s.Side][u.File][u.From].Rows)
			}
			fits = append(fits, fit)
		}
		starts := shard.Starts(shards, fits)
		var got []place
		var share float64
		for index, s := range shards {
			for _, p := range leaves(t, shards, index, nil) {
				unit, start := p.Ranges()[0], p.Start(starts)
				got = append(got, place{s.Side, unit.File, unit.From, start.Row, start.FileRow})
				share += p.Share()
			}
		}
		if !slices.Equal(got, want) || math.Abs(share-1) > 1e-9 {
			t.Fatalf("seed %d, shares that add up to %v:\n got %v\nwant %v", seed, share, got, want)
		}
	}
}

func drawInputs(rng *rand.Rand) (inputs [][][]datafile.Unit, places []place) {
	for side := range 2 {
		files := make([][]datafile.Unit, 1+rng.IntN(4))
		var row int64
		for file := range files {
			first := row
			for unit := range 1 + rng.IntN(6) {
				places = append(places, place{side, file, unit, row, row - first})
				files[file] = append(files[file], datafile.Unit{Rows: rng.Int64N(9), Bytes: rng.Int64N(64 << 10)})
				row += files[file][unit].Rows
			}
		}
		inputs = append(inputs, files)
	}
	return inputs, places
}

// leaves divides a part as far as it goes.
func leaves(t *testing.T, shards []stored.Shard, index int, path []int) []shard.Part {
	t.Helper()
	p, err := shard.PartOf(shards, index, path)
	expect.NoError(t, err)
	if p.Parts() == 2 {
		return append(leaves(t, shards, index, append(path, 0)), leaves(t, shards, index, append(path, 1))...)
	}
	if _, err := shard.PartOf(shards, index, append(path, 0)); !errors.Is(err, receipt.ErrNoPart) {
		t.Fatalf("half of one unit: got %v", err)
	}
	return []shard.Part{p}
}

func TestReadLeftReadsOnlyTheWantedUnitsAndNumbersTheirRows(t *testing.T) {
	const rows, groupRows = 100, 100/12 + 1
	rng := rand.New(rand.NewPCG(1, 1))
	job, _ := runtest.NewLine(t, rng, rows).Job(runtest.NewLine(t, rng, 40))
	job.Inputs[0].ID = "name"
	f := runtest.Until(t, stage.Sample, job, runtest.Small)
	wanted := func(r stored.Range) bool { return r.From/groupRows%3 != 1 }
	var got, want []string
	for row := range int64(rows) {
		if wanted(stored.Range{From: row}) {
			want = append(want, fmt.Sprintf("%d: row %d", row, row))
		}
	}
	starts := shard.Starts(f.Manifest.Shards, f.Fits(t))
	expect.NoError(t, shard.Columns{Run: f.Run, Starts: starts, Fields: f.Tables[0].Output()}.Read(t.Context(), wanted, func(first int64, ids []arrow.Array) error {
		for i := range ids[0].Len() {
			got = append(got, fmt.Sprintf("%d: %s", first+int64(i), ids[0].ValueStr(i)))
		}
		return nil
	}))
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
