package gather_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/gather"
)

// contents spells out the rows of some segments, and returns each input's box.
func contents(t *testing.T, f *runtest.Fixture, segments []stored.CellSegment) (lines []string, boxes [2]partition.Box) {
	t.Helper()
	for _, s := range segments {
		rows, err := f.Folder.ReadSegment(t.Context(), s.Segment, new([]byte))
		expect.NoError(t, err)
		for i, number := range rows.Numbers {
			lines = append(lines, fmt.Sprintln(s.Side, s.Cell, number, rows.Values.Float64s(i, make([]float64, 1)), arrays.Text(rows.Carried[0])(i)))
		}
		boxes[s.Side].Add(partition.Box(s.Box))
	}
	slices.Sort(lines)
	return lines, boxes
}

func TestACellKeepsItsRowsAndBoxesInOneSegmentForEachInput(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	j, _ := runtest.NewLine(t, rng, 200).Job(runtest.NewLine(t, rng, 200))
	j.Partitions, j.Keep = 3, []string{"name"}
	f := runtest.Until(t, stage.Schedule, j, runtest.Small)
	mapped, err := runfolder.LoadAll(t.Context(), f.Folder, f.Pool, len(f.Manifest.Shards), runfolder.MappedName)
	expect.NoError(t, err)
	cells := make([][]stored.CellSegment, j.Partitions)
	for _, m := range mapped {
		for _, s := range m.Segments {
			cells[s.Cell] = append(cells[s.Cell], s)
		}
	}
	for cell, short := range cells {
		gathered, err := gather.Run(t.Context(), f.Run, f.Plan(t).ID, cell)
		expect.NoError(t, err)
		if len(short) <= 2 || len(gathered.Segments) != 2 {
			t.Fatalf("cell %d: %d segments became %d", cell, len(short), len(gathered.Segments))
		}
		got, gotBoxes := contents(t, f, gathered.Segments)
		want, wantBoxes := contents(t, f, short)
		if !slices.Equal(got, want) || !reflect.DeepEqual(gotBoxes, wantBoxes) {
			t.Fatalf("cell %d:\n got %q in %v\nwant %q in %v", cell, got, gotBoxes, want, wantBoxes)
		}
	}
}

func TestOnlyDistributedRunsWithManyShortSegmentsGather(t *testing.T) {
	for name, c := range map[string]struct {
		distributed         bool
		cells, shards, want int
	}{
		"short segments": {true, 1000, 256, 1000},
		"long segments":  {true, 40, 256, 0},
		"one machine":    {false, 10_000, 256, 0},
		"few shards":     {true, 1000, 4, 0},
		"few cells":      {true, 16, 100_000, 0},
	} {
		b := formats.Budget{Workers: 64, TaskMemory: 2 << 30, Distributed: c.distributed}
		r := run.Run{Manifest: &stored.Manifest{Bytes: 64 << 30}, Budget: budget.Of(b)}
		if got := gather.Tasks(r, c.cells, c.shards); got != c.want {
			t.Errorf("%s: got %d tasks, want %d", name, got, c.want)
		}
	}
}
