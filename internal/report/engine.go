package report

import (
	"context"
	"math"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// engine is the figures of how the join was done, or would be.
type engine struct {
	Figures    []Figure
	Filters    []filter
	Fit        stored.Test
	Shards     []shardFit
	MoreShards int
	Cells      chart
	Stages     []chart
}

type shardFit struct {
	Index int
	File  string
	Rows  int64
	Model *formats.Model
}

type filter struct {
	Name            string
	Left, Discarded float64 // Pairs; percent of those before.
	Bar             float64 // Percent, on a log scale.
}

const maxShards = 100

func (s *source) newEngine(ctx context.Context, cellRows []int64) (*engine, error) {
	m := s.run.Manifest
	fits, err := runfolder.LoadAll(ctx, s.Folder, s.Pool, len(m.Shards), runfolder.FitName)
	if err != nil {
		return nil, err
	}
	e := &engine{Figures: s.Engine, Fit: s.plan.Fit, MoreShards: max(len(fits)-maxShards, 0), Cells: cells(cellRows)}
	for i, f := range fits[:len(fits)-e.MoreShards] {
		location := m.Tables[m.Shards[i].Side].Files[m.Shards[i].Units[0].File].Location
		own := shardFit{Index: i, File: location[strings.LastIndexByte(location, '/')+1:], Rows: shard.Sum(f.Rows), Model: f.Model}
		e.Shards = append(e.Shards, own)
	}
	e.Stages = append(e.Stages, times("fit", fits, func(f *stored.Fit) float64 { return f.Seconds }))
	return e, nil
}

func (e *engine) addRun(ctx context.Context, s *source, schedule *stored.Schedule, reduced []*stored.Reduced, tally stored.Tally) error {
	mapped, err := runfolder.LoadAll(ctx, s.Folder, s.Pool, len(s.run.Manifest.Shards), runfolder.MappedName)
	if err != nil {
		return err
	}
	counts := tally.Counts
	e.Stages = append(e.Stages, times("map", mapped, func(m *stored.Mapped) float64 { return m.Seconds }),
		times("reduce", reduced, func(r *stored.Reduced) float64 { return r.Seconds }))
	e.addFilter("All pairs", schedule.AllPairs)
	e.addFilter("In cells that are near each other", counts.Wanted)
	e.addFilter("With equal values counted once", counts.Distinct)
	e.addFilter("Brought up by the boxes or the index", min(float64(counts.Compared), counts.Distinct))
	e.addFilter("Passed by the codes or sketches, and measured", float64(counts.Measured))
	if s.plan.Radius != nil {
		e.addFilter("Among a row's nearest, with all copies", float64(tally.Pairs))
	} else {
		e.addFilter("Within the threshold, with all copies", float64(tally.Pairs))
	}
	return nil
}

func (e *engine) addFilter(name string, left float64) {
	f := filter{Name: name, Left: left, Bar: 100}
	if n := len(e.Filters); n > 0 {
		f.Discarded, f.Bar = 100*max(1-left/max(e.Filters[n-1].Left, 1), 0), 100*math.Log1p(left)/math.Log1p(max(e.Filters[0].Left, 1))
	}
	e.Filters = append(e.Filters, f)
}
