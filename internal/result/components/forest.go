package components

import (
	"github.com/spjoin/spjoin/internal/column"
)

// Forest is a union-find over a range of rows. A row's parent is never later than the row, and may
// lie before the range, where the forest knows nothing more of it.
type Forest struct {
	first   int64
	parents []int64
}

// NewForest returns one in which each of n rows, from first on, is alone.
func NewForest(first int64, n int) *Forest {
	f := &Forest{first: first, parents: column.Make[int64](n)}
	for i := range f.parents {
		f.parents[i] = first + int64(i)
	}
	return f
}

// Root returns the least row known to be connected to a row.
func (f *Forest) Root(row int64) int64 {
	for row >= f.first {
		parent := &f.parents[row-f.first]
		if *parent == row {
			break
		}
		if *parent >= f.first {
			*parent = f.parents[*parent-f.first]
		}
		row = *parent
	}
	return row
}

// Join connects two rows, of which neither lies after the range. If that connects two rows before
// the range, it returns them, for the forest of an earlier range to join.
func (f *Forest) Join(a, b int64) (later, earlier int64, before bool) {
	a, b = f.Root(a), f.Root(b)
	later, earlier = max(a, b), min(a, b)
	if later >= f.first {
		f.parents[later-f.first] = earlier
	}
	return later, earlier, later < f.first && later != earlier
}

// Roots returns each row's root. The forest may not be used after.
func (f *Forest) Roots() []int64 {
	for i, parent := range f.parents {
		if parent >= f.first {
			f.parents[i] = f.parents[parent-f.first]
		}
	}
	return f.parents
}
