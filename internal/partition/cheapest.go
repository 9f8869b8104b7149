package partition

import (
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// maxWitnesses bounds the subsample of pivots from which a cut's |W| is estimated.
const maxWitnesses = 1024

// Cheapest is Iterative, but each cut is on the coordinate that leaves the two sides the least cost, Σ|V|·|W| (see
// Cells). Near ties go to the coordinate with the largest ratio of extent to reach, where further cuts prune soonest.
func Cheapest(p Pivots, cells int, reach []float64) *Tree {
	var witnesses []int32
	for row := 0; row < p.Len(); row += p.Len()/maxWitnesses + 1 {
		witnesses = append(witnesses, int32(row))
	}
	near := func(rows []int32, box Box) []int32 {
		return slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return !p.Box(int(row)).Near(box, reach) })
	}
	return p.grow(column.Sequence(p.Len()), cells, func(rows []int32, share float64) (best int) {
		box := p.enclose(rows)
		whole, least, widest := near(witnesses, box), math.Inf(1), 0.0
		for dim := range p.Dims {
			at := p.cut(rows, dim, share)
			if at == 0 {
				continue
			}
			cost, width := 0.0, (box.Hi[dim]-box.Lo[dim])/reach[dim]
			for _, side := range [][]int32{rows[:at], rows[at:]} {
				cost += p.weight(side) * p.weight(near(whole, p.enclose(side)))
			}
			const equal = 1.001
			if cost*equal < least || cost <= least*equal && width > widest {
				best, least, widest = dim, cost, width
			}
		}
		return best
	})
}

func (p Pivots) enclose(rows []int32) (box Box) {
	for _, row := range rows {
		box.Add(p.Box(int(row)))
	}
	return box
}
