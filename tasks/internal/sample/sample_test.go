package sample_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks/internal/sample"
)

func TestEverySamplerAndPartitionerCutsEvenCells(t *testing.T) {
	const cells = 4
	line := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 600)
	x := slices.DeleteFunc(slices.Clone(line.X), math.IsNaN)
	j, _ := line.Job()
	j.Partitions, j.SampleSize = cells, 300
	for _, names := range [][2]string{{job.Random, job.Iterative}, {job.Distribution, job.Learned}, {job.Generative, job.Cheapest}} {
		j.Sampler, j.Partitioner = names[0], names[1]
		f := runtest.Until(t, stage.Sample, j, runtest.Small)
		s, err := sample.Run(t.Context(), f.Run, f.Job, f.Fits(t))
		expect.NoError(t, err)
		p, err := plan.Open(f.Job, s)
		expect.NoError(t, err)
		points, err := p.Space.Place(t.Context(), column.Of(x, 1))
		expect.NoError(t, err)
		rows := make([]int, p.Cuts.Size())
		for row := range int32(len(x)) {
			rows[p.Cuts.Cell(points, row)]++
		}
		if len(rows) != cells || slices.Max(rows) > 2*slices.Min(rows) {
			t.Errorf("%v: the cells have %v rows", names, rows)
		}
	}
}

func TestRowsAreCutOnlyIfTheyOverflowAFragment(t *testing.T) {
	j, _ := runtest.NewLine(t, rand.New(rand.NewPCG(3, 4)), 300).Job()
	f := runtest.Until(t, stage.Sample, j, runtest.Small)
	for _, times := range []int64{1, 200} {
		fits, rows := f.Fits(t), int64(0)
		for _, receipt := range fits {
			receipt.Usable *= times
			rows += receipt.Usable
		}
		s, err := sample.Run(t.Context(), f.Run, f.Job, fits)
		expect.NoError(t, err)
		p, err := plan.Open(f.Job, s)
		expect.NoError(t, err)
		cells, needed := int64(len(p.Cells())), (rows-1)/p.FragmentRows+1
		if (needed == 1) != (times == 1) || cells < needed || cells > needed*3/2 {
			t.Errorf("%d rows, of which a fragment holds %d, get %d cells", rows, p.FragmentRows, cells)
		}
	}
}

func TestInputsOfDifferentLengthsAreRefused(t *testing.T) {
	j := formats.Job{Metric: "l2", Threshold: 1}
	for _, row := range [][]float64{{1, 2}, {1, 2, 3}} {
		path := filepath.Join(t.TempDir(), "vectors.parquet")
		tables.Write(t, path, tables.Record(tables.Vectors("v", [][]float64{row, row})), tables.Layout{})
		j.Inputs = append(j.Inputs, formats.Input{Location: path, Columns: []string{"v"}})
	}
	f := runtest.Until(t, stage.Sample, j, runtest.Small)
	_, err := sample.Run(t.Context(), f.Run, f.Job, f.Fits(t))
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "have length 2") || !strings.HasSuffix(err.Error(), "length 3") {
		t.Fatalf("got %v", err)
	}
}
