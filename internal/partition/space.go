package partition

import (
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
)

// Coordinates are numbers of a metric's own that bound its distance, such as principal axes.
type Coordinates interface {
	// Reach returns, for each coordinate, the most by which two rows within the threshold differ.
	Reach() []float64

	// Place sets the leading coordinates of each row.
	Place(v column.Values, points Points)
}

// Space gives rows a metric's own coordinates, then their distances from the anchors. By the
// triangle inequality those differ by no more than the rows' own distance.
type Space struct {
	Metric    metric.Metric
	Threshold float64
	Own       Coordinates
	Anchors   column.Values
}

// Reach returns, for each coordinate, the most by which two rows within the threshold differ.
func (s Space) Reach() []float64 {
	_, reach := s.Metric.Bounds(s.Threshold, s.Anchors.Width)
	return append(s.Own.Reach(), slices.Repeat([]float64{reach}, s.Anchors.Len())...)
}

// Place returns the coordinates of prepared values.
func (s Space) Place(v column.Values) Points {
	rows, anchors := v.Len(), s.Anchors.Len()
	points := NewPoints(rows, len(s.Reach()))
	s.Own.Place(v, points)

	var all column.Values
	all.Append(v)
	all.Append(s.Anchors)
	measure, distances := s.Metric.Measure(all, math.Inf(1)), make([]float64, rows)
	for a := range anchors {
		measure(column.Sequence(rows), slices.Repeat([]int32{int32(rows + a)}, rows), distances)
		for row, distance := range distances {
			lo, hi := s.Metric.Bounds(distance, v.Width)
			points.Set(row, points.Dims-anchors+a, lo, hi)
		}
	}
	return points
}
