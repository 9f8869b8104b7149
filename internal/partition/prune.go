package partition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Prune drops the coordinates from first on that the tree does not cut, unless that would raise the estimated
// cost by more than 2%. It renumbers the coordinates of the tree and the pivots, and returns those kept.
func Prune(tree *Tree, p *Pivots, reach []float64, first int) (kept []int) {
	used, blind := make([]bool, p.Dims), slices.Clone(reach)
	tree.each(func(node *Tree) { used[node.Dim] = true })
	var all []int
	for dim := range p.Dims {
		all = append(all, dim)
		if dim < first || used[dim] {
			kept = append(kept, dim)
		} else {
			blind[dim] = math.Inf(1)
		}
	}
	const equal = 1.02
	cost := func(reach []float64) float64 { return floats.Sum(NewCells(tree, *p, reach).Costs()) }
	if len(kept) == len(all) || len(kept) == 0 || cost(blind) > equal*cost(reach) {
		return all
	}
	tree.each(func(node *Tree) { node.Dim = slices.Index(kept, node.Dim) })
	points := NewPoints(p.Len(), len(kept))
	for row := range p.Len() {
		for to, from := range kept {
			points.Set(row, to, p.Box(row).Lo[from], p.Box(row).Hi[from])
		}
	}
	p.Points = points
	return kept
}

func (t *Tree) each(visit func(*Tree)) {
	if t != nil {
		visit(t)
		t.Below.each(visit)
		t.Above.each(visit)
	}
}
