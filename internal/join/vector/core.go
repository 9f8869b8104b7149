package vector

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/model"
)

// withoutOutliers leaves out of a sample the rows that lie far from the bulk, such as those with a marker like −9999
// for a missing number. A join divides them from the rest at little cost, but a filter that is tuned on them spends its axes on
// telling them apart.
func (m Method) withoutOutliers(s join.Sample) join.Sample {
	const (
		inner      = 0.1 // The share of rows whose distance from the centre gives the scale.
		far        = 8   // In that distance, and in thresholds.
		centreRows = 63
	)
	if m.Unit || s.Pivots.Len() < 4*centreRows {
		return s
	}
	width, row := s.Pivots.Width, make([]float64, s.Pivots.Width)
	columns, centre := make([]float64, width*centreRows), make([]float64, width)
	for i := range centreRows {
		for k, x := range s.Pivots.Float64s(i, row) {
			columns[k*centreRows+i] = x
		}
	}
	for k := range centre {
		own := columns[k*centreRows:][:centreRows]
		slices.Sort(own)
		centre[k] = own[centreRows/2]
	}
	distances := make([]float64, s.Pivots.Len())
	for i := range distances {
		offset := floats.SubTo(row, s.Pivots.Float64s(i, row), centre)
		distances[i] = math.Sqrt(floats.Dot(offset, offset))
	}
	limit := far * max(slices.Sorted(slices.Values(distances[:4*centreRows]))[int(math.Floor(inner*4*centreRows))], m.Threshold)
	core := slices.DeleteFunc(column.Sequence(len(distances)), func(i int32) bool { return distances[i] > limit })
	if len(core) == len(distances) {
		return s
	}
	var kept column.Values
	kept.AppendRows(s.Pivots, core)
	s.Pivots, s.Normal = kept, model.NewNormal(m.features(kept), false)
	return s
}
