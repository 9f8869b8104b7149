// Package partition maps rows to a few coordinates that bound their distance, and cuts that space
// into cells.
package partition

import (
	"math"
	"slices"
)

// Box is a closed, finite interval on each coordinate. The zero value is empty.
type Box struct {
	Lo []float64
	Hi []float64
}

// Add widens the box to hold another.
func (b *Box) Add(other Box) {
	if b.Lo == nil {
		b.Lo, b.Hi = slices.Clone(other.Lo), slices.Clone(other.Hi)
	}
	for k, lo := range other.Lo {
		b.Lo[k], b.Hi[k] = min(b.Lo[k], lo), max(b.Hi[k], other.Hi[k])
	}
}

// Near reports whether the boxes are within reach of each other on every coordinate.
func (b Box) Near(other Box, reach []float64) bool {
	for k := range b.Lo {
		if b.Lo[k]-other.Hi[k] > reach[k] || other.Lo[k]-b.Hi[k] > reach[k] {
			return false
		}
	}
	return true
}

// Apart says how far the centres of two boxes are from each other. It serves only to put boxes in order.
func (b Box) Apart(other Box) (total float64) {
	for k := range min(len(b.Lo), len(other.Lo)) {
		total += math.Abs(b.Lo[k]/4 + b.Hi[k]/4 - other.Lo[k]/4 - other.Hi[k]/4)
	}
	return total
}

// Points holds, for each of many rows, a box that is certain to contain its exact coordinates.
type Points struct {
	Dims   int
	lo, hi []float64
}

// NewPoints returns room for rows with dims coordinates each.
func NewPoints(rows, dims int) Points {
	return Points{Dims: dims, lo: make([]float64, rows*dims), hi: make([]float64, rows*dims)}
}

// Set stores one coordinate of a row. Clamping to finite numbers moves no two rows apart, and an
// interval that is not a number stands for anywhere.
func (p Points) Set(row, dim int, lo, hi float64) {
	if math.IsNaN(lo) || math.IsNaN(hi) {
		lo, hi = math.Inf(-1), math.Inf(1)
	}
	p.lo[row*p.Dims+dim] = min(max(lo, -math.MaxFloat64), math.MaxFloat64)
	p.hi[row*p.Dims+dim] = min(max(hi, -math.MaxFloat64), math.MaxFloat64)
}

// Box returns a row's box, sharing memory.
func (p Points) Box(row int) Box {
	return Box{Lo: p.lo[row*p.Dims:][:p.Dims], Hi: p.hi[row*p.Dims:][:p.Dims]}
}

// at is the one number by which a row is sent to a cell.
func (p Points) at(row int32, dim int) float64 { return p.lo[int(row)*p.Dims+dim] }

// Len is the number of rows.
func (p Points) Len() int { return len(p.lo) / max(p.Dims, 1) }

// Coordinates returns one number for each coordinate of each row, sharing memory.
func (p Points) Coordinates() []float64 { return p.lo }

// At returns points at the given coordinates, sharing memory.
func At(coordinates []float64, dims int) Points {
	return Points{Dims: dims, lo: coordinates, hi: coordinates}
}
