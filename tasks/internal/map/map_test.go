package mapper_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	mapper "github.com/spjoin/spjoin/tasks/internal/map"
)

func mapPart(t *testing.T, f *runtest.Fixture, index int, path ...int) (*stored.Mapped, error) {
	t.Helper()
	part, err := shard.PartOf(f.Manifest.Shards, index, path)
	expect.NoError(t, err)
	return mapper.Run(t.Context(), f.Run, f.Job, f.Plan(t), part, func(float64) {})
}

func TestEveryRowLandsOnceInItsCellAndWithinItsBox(t *testing.T) {
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 600)
	j, _ := line.Job()
	j.Partitions, j.Keep = 5, []string{"name"}
	f := runtest.Until(t, stage.Map, j, runtest.Small)
	var parts []*stored.Mapped
	for i := range 2 * len(f.Manifest.Shards) {
		half, err := mapPart(t, f, i/2, i%2)
		expect.NoError(t, err)
		parts = append(parts, half)
	}
	all, err := mapper.Merge(parts)
	expect.NoError(t, err)

	p, written, cells := f.Plan(t), map[int64]bool{}, map[int]bool{}
	for _, s := range all.Segments {
		rows, err := f.Folder.ReadSegment(t.Context(), s.Segment, new([]byte))
		expect.NoError(t, err)
		points, err := p.Space.Place(t.Context(), rows.Values)
		expect.NoError(t, err)
		for i, number := range rows.Numbers {
			value, name := rows.Values.Float64s(i, make([]float64, 1))[0], arrays.Text(rows.Carried[0])(i)
			if written[number] || value != line.X[number] || name != fmt.Sprint("row ", number) {
				t.Fatalf("row %d is written twice, or as %q with the value %v", number, name, value)
			}
			if p.Cuts.Cell(points, int32(i)) != s.Cell || !partition.Box(s.Box).Near(points.Box(i), make([]float64, points.Dims)) {
				t.Fatalf("row %d at %v does not belong in cell %d with the box %v", number, points.Box(i), s.Cell, s.Box)
			}
			written[number], cells[s.Cell] = true, true
		}
	}
	usable := len(slices.DeleteFunc(slices.Clone(line.X), math.IsNaN))
	if len(written) != usable || len(cells) != j.Partitions || all.Rows != 600 || all.Absent != int64(600-usable) {
		t.Fatalf("%d of %d rows are written, to %d cells, and the counts are %+v", len(written), usable, len(cells), all.RowCounts)
	}
}

func TestABadRowIsNamedAndFailsTheTaskUnlessItIsSkipped(t *testing.T) {
	path := filepath.Join(t.TempDir(), "vectors.parquet")
	rows := [][]float64{{1, 2}, nil, {3, 4}, {5, 6, 7}, {8, 9}, {math.Inf(1), 0}}
	tables.Write(t, path, tables.Record(tables.Vectors("v", rows)), tables.Layout{GroupRows: 2})
	j := formats.Job{Inputs: []formats.Input{{Location: path, Columns: []string{"v"}}}, Metric: "l2", Threshold: 1}
	const want = `row 3 (counting from 0), column "v": the value has length 3, but most have length 2`
	_, err := mapPart(t, runtest.Until(t, stage.Map, j, runtest.Small), 0)
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "{opt:bad_rows=skip}") {
		t.Fatalf("got %v, want %q", err, want)
	}

	j.SkipBadRows = true
	m, err := mapPart(t, runtest.Until(t, stage.Map, j, runtest.Small), 0)
	expect.NoError(t, err)
	if m.Rows != 6 || m.Absent != 1 || m.Bad != 2 || !strings.HasSuffix(m.FirstBad, want) || len(m.Segments) != 1 || m.Segments[0].Rows != 3 {
		t.Fatalf("got %+v", m)
	}
}
