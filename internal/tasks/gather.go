package tasks

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// Every reduce task reads its fragments from every map task's file. Where cells are so many that those
// ranges are short, requests would grow with map tasks times pairs of cells. Gather tasks then read
// each range once, and write the cell anew in long ones.

const gatheredBytes = 16 << 20

func (t *task) gatherersFor(cells, shards int) int {
	b := t.manifest.Budget
	each := min(t.manifest.Bytes/int64(max(shards, 1)), int64(mapBytes(b))) / int64(cells)
	if !b.Distributed || cells < 32 || shards < 8 || each > int64(segmentBytes(b))/4 {
		return 0
	}
	return cells
}

func (t *task) gatherers(ctx context.Context) (int, error) {
	p, err := t.loadPlan(ctx)
	if err != nil {
		return 0, err
	}
	return p.Gatherers, nil
}

func (t *task) gather(ctx context.Context) error {
	p := t.planned
	t.response.Share = 1 / float64(p.Gatherers)
	_, err := once(ctx, t, p.ID, func() (*runfolder.Mapped, error) {
		var own []runfolder.CellSegment
		err := visit(ctx, t, p.ID, len(t.manifest.Shards), runfolder.MappedName, func(_ int, m *runfolder.Mapped) error {
			own = append(own, slices.DeleteFunc(m.Segments, func(s runfolder.CellSegment) bool { return s.Cell != t.Index })...)
			return nil
		})
		data, result := t.folder.NewData(ctx, "blocks", t.Index, "arrow"), new(runfolder.Mapped)
		defer data.Abort()
		for len(own) > 0 && err == nil {
			merged, room := runfolder.CellSegment{Side: own[0].Side, Cell: t.Index}, min(fragmentBytes(t.manifest.Budget)/8, gatheredBytes)
			var some []segmentRange
			for ; len(own) > 0 && own[0].Side == merged.Side && room > 0; own = own[1:] {
				some, room = append(some, segmentRange{Segment: own[0].Segment, to: own[0].Rows}), room-own[0].Length
				merged.Box.Add(own[0].Box)
			}
			merged.Segment, err = t.rewrite(ctx, data, some)
			result.Segments = append(result.Segments, merged)
		}
		if err != nil {
			return nil, err
		}
		return result, data.Commit()
	})
	return err
}

func (t *task) rewrite(ctx context.Context, data *runfolder.DataWriter, segmentRanges []segmentRange) (runfolder.Segment, error) {
	rows, carried, err := t.readSegmentRanges(ctx, segmentRanges)
	if err == nil {
		rows.Carried, err = arrays.Stack(carried)
	}
	if err != nil {
		return runfolder.Segment{}, err
	}
	return data.WriteSegment(rows)
}
