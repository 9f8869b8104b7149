package jointest

import (
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
)

// Lawless is a metric on texts that is not symmetric, not 0 between equal values, and breaks the triangle
// inequality. It declares whatever it is given.
type Lawless struct {
	metric.Plain
	Claims metric.Properties
}

// LawlessDistance is its distance.
func LawlessDistance(from, to string) float64 {
	missing := len(from)
	for i := range min(len(from), len(to)) {
		missing -= column.One(from[i] == to[i])
	}
	return float64(missing*missing + len(to)%2)
}

// Shape implements metric.Metric.
func (Lawless) Shape() column.Shape { return column.Text }

// Properties implements metric.Metric.
func (m Lawless) Properties() metric.Properties { return m.Claims }

// Prepare implements metric.Metric.
func (Lawless) Prepare(*column.Batch) {}

// Measure implements metric.Metric.
func (Lawless) Measure(v column.Values, _ float64) metric.Measure {
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			out[i] = LawlessDistance(string(v.Row(int(row))), string(v.Row(int(right[i]))))
		}
	}
}
