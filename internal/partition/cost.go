package partition

// Cells is SP-Join's cost model: pivots sorted into the cells of a tree.
//
// V is a cell's own rows (the paper's "kernel partition"), and W all rows within reach of its bounding box
// (the "whole partition"). Joining every V with its W takes Σ|V|² inner and Σ|V|·(|W|−|V|) outer comparisons.
type Cells struct {
	Weights []float64 // Each cell's weight.
	Boxes   []Box
	pivots  Pivots
	members [][]int32
	reach   []float64
}

// NewCells sorts pivots into cells.
func NewCells(tree *Tree, p Pivots, reach []float64) *Cells {
	n := tree.Size()
	c := &Cells{Weights: make([]float64, n), Boxes: make([]Box, n), pivots: p, members: make([][]int32, n), reach: reach}
	for row := range int32(p.Len()) {
		cell := tree.Cell(p.Points, row)
		c.members[cell], c.Weights[cell] = append(c.members[cell], row), c.Weights[cell]+p.Weights[row]
		c.Boxes[cell].Add(p.Box(int(row)))
	}
	return c
}

// Within returns the weight of a cell's pivots that are within reach of a box.
func (c *Cells) Within(cell int, box Box) (weight float64) {
	if len(box.Lo) == 0 || !c.Boxes[cell].Near(box, c.reach) {
		return 0
	}
	for _, row := range c.members[cell] {
		if c.pivots.Box(int(row)).Near(box, c.reach) {
			weight += c.pivots.Weights[row]
		}
	}
	return weight
}

// Share estimates what part of a cell is within reach of a box. It is never 0, since pivots can miss a few rows.
func (c *Cells) Share(cell int, box Box) float64 {
	if len(c.members[cell]) == 0 || len(box.Lo) == 0 {
		return 1
	}
	return max(c.Within(cell, box)/c.Weights[cell], 0.5/float64(len(c.members[cell])))
}

// Costs returns |V|·|W| for each cell.
func (c *Cells) Costs() []float64 {
	costs := make([]float64, len(c.Weights))
	for cell, kernel := range c.Weights {
		for other := range c.Weights {
			costs[cell] += kernel * c.Within(other, c.Boxes[cell])
		}
	}
	return costs
}
