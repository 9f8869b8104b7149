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

// withWideCoordinatesNarrowed shrinks, in a sample, a few coordinates whose scale dwarfs the threshold and all the others, such as a
// time among measurements. They still lead the filter, so that a join divides by them, but no longer hide the axes that it needs next.
func (m Method) withWideCoordinatesNarrowed(s join.Sample) join.Sample {
	const dwarfs = 32
	deviation := s.Normal.Deviation
	if m.Unit || len(deviation) <= leadingAxes {
		return s
	}
	order := descending(deviation)
	wide := leadingAxes / 2
	for wide > 0 && deviation[order[wide-1]] <= dwarfs*max(deviation[order[wide]], m.Threshold) {
		wide--
	}
	rest := floats.Norm(column.Gather(deviation, order[wide:]), 2)
	if wide == 0 || rest == 0 {
		return s
	}
	rows := m.features(s.Pivots)
	for _, k := range order[:wide] {
		scale := min(rest/2/deviation[k], 1) // At most four principal axes of the rest are wider than that.
		for i := range s.Pivots.Len() {
			rows.RawRowView(i)[k] *= scale
		}
	}
	s.Pivots, s.Normal = column.Of(rows.RawMatrix().Data, len(deviation)), model.NewNormal(rows, false)
	return s
}
