package plan

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// SavePivots writes those that the cells were cut from, and notes them in the plan.
func (p *Plan) SavePivots(ctx context.Context, folder runfolder.Folder, pivots partition.Pivots) error {
	var table []float64
	for i, weight := range pivots.Weights {
		table = append(append(table, weight), pivots.Box(i).Lo...)
	}
	data := folder.NewData(ctx, runfolder.PivotsFolder, 0, runfolder.Segments)
	defer data.Abort()
	segment, err := data.WriteSegment(runfolder.Rows{Numbers: make([]int64, pivots.Len()), Values: column.Of(table, pivots.Dims+1)})
	if err != nil {
		return err
	}
	p.Pivots, p.PivotCount = &segment, pivots.Len()
	return data.Commit()
}

// SortPivots reads the pivots and sorts them into the cells of the tree, which shows how near those are to each other.
func (p *Plan) SortPivots(ctx context.Context, folder runfolder.Folder) (*partition.Cells, error) {
	if p.Pivots == nil {
		return partition.NewCells(nil, partition.Pivots{}, nil), nil
	}
	rows, err := folder.ReadSegment(ctx, *p.Pivots, new([]byte))
	if err != nil {
		return nil, err
	}
	var weights, coordinates []float64
	for row := range slices.Chunk(column.Cast[float64](rows.Values.Data), rows.Values.Width) {
		weights = append(weights, row[0])
		coordinates = append(coordinates, row[1:]...)
	}
	pivots := partition.Pivots{Points: partition.At(coordinates, rows.Values.Width-1), Weights: weights}
	return partition.NewCells(p.Cuts, pivots, p.Space.Reach()), nil
}
