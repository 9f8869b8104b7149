package metric

import "math"

// Properties are the rules that a metric's distances obey. Each lets a join skip work, so a false claim
// loses pairs. The zero value claims nothing, and is always safe.
type Properties struct {
	// Symmetric says that the distance from a to b is that from b to a. Without it a pair is measured
	// from its left row to its right.
	Symmetric bool

	// ZeroToItself says that equal values are exactly 0 apart. If the metric is also Symmetric, a join
	// measures only one of several equal values.
	ZeroToItself bool

	// Triangle is set if the triangle inequality holds, for the distance or for a rising function of it.
	// Rows are then placed by their distances to anchors, and cells that are far apart are never joined.
	Triangle Triangle

	// Whole says that every distance is a whole number.
	Whole bool

	// Angular says that only a vector's direction counts, so that vectors of one number are probably a mistake.
	Angular bool
}

// Triangle relates a metric's distances to those of a space in which the triangle inequality holds.
type Triangle interface {
	// Bounds maps a reference distance between values of the given width to an interval that holds
	// their true distance in that space. Both ends rise with it.
	Bounds(distance float64, width int) (lo, hi float64)

	// Horizon is the distance beyond which Bounds no longer changes.
	Horizon() float64
}

// unbounded is embedded by a Triangle that has no horizon.
type unbounded struct{}

// Horizon implements Triangle.
func (unbounded) Horizon() float64 { return math.Inf(1) }
