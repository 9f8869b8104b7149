package partition

import (
	"context"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// Coordinates are numbers of a metric's own that bound its distance, such as principal axes.
type Coordinates interface {
	// Reach returns, for each coordinate, the most by which two rows within a threshold differ.
	Reach(threshold float64) []float64

	// Place sets the leading coordinates of each unpacked value.
	Place(v column.Values, points Points)
}

// Space maps a row to the metric's own coordinates, followed by its distances to the anchors. By the
// triangle inequality, two rows' distances to an anchor differ by no more than their distance to each
// other. Under a metric without that inequality, all anchor coordinates are 0.
type Space struct {
	Metric    metric.Metric
	Threshold float64
	Own       Coordinates
	Anchors   column.Values
}

// Reach returns, for each coordinate, the most by which two rows within the threshold differ.
func (s Space) Reach() []float64 {
	reach := 0.0
	if triangle := s.Metric.Properties().Triangle; triangle != nil {
		_, reach = triangle.Bounds(s.Threshold, s.Anchors.Width)
	}
	return append(s.Own.Reach(s.Threshold), slices.Repeat([]float64{reach}, s.Anchors.Len())...)
}

// scratch holds the copies that Place works on. A map task would otherwise make one for every batch.
var scratch = sync.Pool{New: func() any { return new(column.Values) }}

// Place returns the coordinates of prepared values.
func (s Space) Place(ctx context.Context, v column.Values) (Points, error) {
	rows, anchors := v.Len(), s.Anchors.Len()
	points := NewPoints(rows, len(s.Reach()))
	both, _ := scratch.Get().(*column.Values)
	defer scratch.Put(both)
	both.Reset()
	both.Append(v)
	both.Append(s.Anchors)
	all, err := s.Metric.Unpack(ctx, par.New(1), *both)
	if err != nil {
		return points, err
	}
	s.Own.Place(all.Slice(0, rows), points)
	triangle := s.Metric.Properties().Triangle
	if triangle == nil {
		return points, nil
	}
	measure, distances := s.Metric.Measure(all, triangle.Horizon()), make([]float64, rows)
	for a := range anchors {
		measure(slices.Repeat([]int32{int32(rows + a)}, rows), column.Sequence(rows), distances)
		for row, distance := range distances {
			lo, hi := triangle.Bounds(distance, v.Width)
			points.Set(row, points.Dims-anchors+a, lo, hi)
		}
	}
	return points, nil
}
