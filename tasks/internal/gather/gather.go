// Package gather is a stage of very large remote runs. Every reduce task reads its fragments from every map
// task's file, so where cells are many and their segments short, requests would grow with map tasks times pairs
// of cells. A gather task reads one cell's segments once, and writes them anew as a few long ones.
package gather

import (
	"context"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// With fewer cells or shards than these, writing all rows again costs more than it saves.
const minCells, minShards = 32, 8

// Tasks returns how many the stage has: one for each cell, or none if segments are at least a quarter full.
func Tasks(r run.Run, cells, shards int) int {
	segment := min(r.Manifest.Bytes/int64(max(shards, 1)), r.Budget.CellBytes()) / int64(cells)
	if !r.Budget.Distributed || cells < minCells || shards < minShards || segment > r.Budget.SegmentBytes()/4 {
		return 0
	}
	return cells
}

// Run gathers one cell of a plan.
func Run(ctx context.Context, r run.Run, planID string, cell int) (*stored.Mapped, error) {
	var short []stored.CellSegment
	mapped := receipt.Source{Folder: r.Folder, Basis: planID}
	err := receipt.Each(ctx, mapped, r.Readers(), len(r.Manifest.Shards), runfolder.MappedName, func(_ int, m *stored.Mapped) error {
		for _, s := range m.Segments {
			if s.Cell == cell {
				short = append(short, s)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	data, gathered := r.Folder.NewData(ctx, runfolder.GatheredFolder, cell, runfolder.Segments), new(stored.Mapped)
	defer data.Abort()
	for len(short) > 0 {
		n := 0
		for room := r.Budget.GatherBytes(); n < len(short) && short[n].Side == short[0].Side && room > 0; n++ {
			room -= short[n].Length
		}
		long, err := rewrite(ctx, r, data, short[:n])
		if err != nil {
			return nil, err
		}
		gathered.Segments = append(gathered.Segments, long)
		short = short[n:]
	}
	return gathered, data.Commit()
}

// rewrite makes one segment of several.
func rewrite(ctx context.Context, r run.Run, data *runfolder.DataWriter, segments []stored.CellSegment) (stored.CellSegment, error) {
	var ranges []step.RowRange
	var box partition.Box
	for _, s := range segments {
		ranges = append(ranges, step.Whole(s.Segment))
		box.Add(partition.Box(s.Box))
	}
	long := stored.CellSegment{Side: segments[0].Side, Cell: segments[0].Cell, Box: stored.Box(box)}
	read, err := step.Read(ctx, r, ranges)
	if err != nil {
		return long, err
	}
	carried, err := arrays.Stack(read.Carried)
	if err != nil {
		return long, err
	}
	long.Segment, err = data.WriteSegment(runfolder.Rows{Numbers: read.Numbers, Values: read.Values, Carried: carried})
	return long, err
}
