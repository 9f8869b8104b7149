package plan

import (
	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/stored"
)

// Slots is how many a key's hash chooses from. Many small blocks are spread over cells by slot alone,
// and only a slot too large for one cell is cut by the plan's tree.
const Slots = 2048

// SlotOf returns a key's slot.
func SlotOf(key []byte) int { return int(xxhash.Sum64(key) % Slots) }

// Route packs slots, given each one's share of the rows, into cells that each take at most the given share.
func (p *Plan) Route(shares []float64, most float64) {
	p.Routes = make([]stored.Route, len(shares))
	cells := 0
	open, filled := -1, 0.0 // The cell that takes small slots, and its share so far.
	for slot, share := range shares {
		if share > most {
			p.Routes[slot] = stored.Route{First: cells, Cut: true, Share: share}
			cells += p.Cuts.Size()
			continue
		}
		if open < 0 || filled+share > most {
			open, filled = cells, 0
			cells++
		}
		p.Routes[slot] = stored.Route{First: open, Share: share}
		filled += share
	}
}

// Cell says where a cell comes from.
type Cell struct {
	Group int     // Rows of different groups are never paired.
	Cut   bool    // Whether the tree spreads its group over several cells.
	Leaf  int     // Which of those it is.
	Share float64 // The group's, of all rows.
}

// Cells has an entry for every cell.
func (p *Plan) Cells() (cells []Cell) {
	routes := p.Routes
	if len(routes) == 0 {
		routes = []stored.Route{{Cut: true, Share: 1}}
	}
	for _, r := range routes {
		if r.First < len(cells) {
			cells[r.First].Share += r.Share
			continue
		}
		leaves := 1
		if r.Cut {
			leaves = p.Cuts.Size()
		}
		for leaf := range leaves {
			cells = append(cells, Cell{Group: r.First, Cut: r.Cut, Leaf: leaf, Share: r.Share})
		}
	}
	return cells
}
