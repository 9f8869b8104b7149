package jointest

import (
	"fmt"
	"math"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
)

// CheckProperties holds a metric to what it declares, on the first few of some prepared values.
func CheckProperties(t *testing.T, m metric.Metric, v column.Values) {
	t.Helper()
	if err := FalseClaim(m, v); err != nil {
		t.Fatal(err)
	}
}

// FalseClaim is CheckProperties as an error.
func FalseClaim(m metric.Metric, v column.Values) error {
	const maxRows = 12
	var few column.Values
	few.Append(v.Slice(0, min(v.Len(), maxRows)))
	rows, p := few.Len(), m.Properties()
	if rows == 0 {
		return nil
	}
	distance := Distances(m, few)
	var d [maxRows][maxRows]float64
	for i := range rows * rows {
		d[i/rows][i%rows] = distance(i/rows, i%rows)
	}
	for i := range rows * rows {
		a, b := i/rows, i%rows
		switch {
		case !(d[a][b] >= 0):
			return fmt.Errorf("rows %d and %d are %v apart", a, b, d[a][b])
		case p.ZeroToItself && d[a][a] != 0:
			return fmt.Errorf("not ZeroToItself: row %d is %v from itself", a, d[a][a])
		case (p.Symmetric || p.Triangle != nil) && d[a][b] != d[b][a]:
			return fmt.Errorf("not Symmetric: rows %d and %d are %v apart, and back %v", a, b, d[a][b], d[b][a])
		case p.Whole && d[a][b] != math.Floor(d[a][b]):
			return fmt.Errorf("not Whole: rows %d and %d are %v apart", a, b, d[a][b])
		}
		for via := 0; via < rows && p.Triangle != nil; via++ {
			direct, _ := p.Triangle.Bounds(d[a][b], v.Width)
			_, there := p.Triangle.Bounds(d[a][via], v.Width)
			_, on := p.Triangle.Bounds(d[via][b], v.Width)
			if direct > there+on {
				return fmt.Errorf("no Triangle: rows %d and %d are %v apart, but %v by way of row %d", a, b, direct, there+on, via)
			}
		}
	}
	return nil
}
