package partition

// Tree assigns every point of the space to one cell. Nil is a single cell.
type Tree struct {
	Dim   int
	Cut   float64 // Points below it go to Below.
	Cells int     // Under this node.
	Below *Tree
	Above *Tree
}

// Size is the number of cells.
func (t *Tree) Size() int {
	if t == nil {
		return 1
	}
	return t.Cells
}

// Cell returns the cell of a row, from 0 to Size()-1.
func (t *Tree) Cell(points Points, row int32) (cell int) {
	for t != nil {
		if points.at(row, t.Dim) < t.Cut {
			t = t.Below
		} else {
			cell, t = cell+t.Below.Size(), t.Above
		}
	}
	return cell
}
