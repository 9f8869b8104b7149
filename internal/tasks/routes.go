package tasks

import (
	"github.com/cespare/xxhash/v2"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// slots is how many a key's hash chooses from. Many small blocks are spread over cells by slot alone,
// and only a slot too large for one cell is cut by the plan's tree.
const slots = 2048

func slotOf(key []byte) int { return int(xxhash.Sum64(key) % slots) }

func countSlots(counts []int64, keys column.Values) []int64 {
	if counts == nil && keys.Ragged() {
		counts = make([]int64, slots)
	}
	for row := range keys.Len() {
		if key := keys.Row(row); len(key) > 0 {
			counts[slotOf(key)]++
		}
	}
	return counts
}

func addSlots(counts, more []int64) []int64 {
	counts = append(counts, make([]int64, max(len(more)-len(counts), 0))...)
	for slot, count := range more {
		counts[slot] += count
	}
	return counts
}

// slotShares returns each slot's share of the rows, or nothing if rows are not blocked.
func slotShares(fits []*runfolder.Fit) (shares []float64) {
	var counts []int64
	for _, f := range fits {
		counts = addSlots(counts, f.Slots)
	}
	total := float64(max(sum(counts), 1))
	for _, count := range counts {
		shares = append(shares, float64(count)/total)
	}
	return shares
}

// route packs slots into cells that each take at most the given share of the rows.
func route(shares []float64, most float64, tree *partition.Tree) []runfolder.Route {
	routes, cells, open, filled := make([]runfolder.Route, len(shares)), 0, -1, 0.0
	for slot, share := range shares {
		if share > most {
			routes[slot], cells = runfolder.Route{First: cells, Cut: true, Share: share}, cells+tree.Size()
			continue
		}
		if open < 0 || filled+share > most {
			open, cells, filled = cells, cells+1, 0
		}
		routes[slot], filled = runfolder.Route{First: open, Share: share}, filled+share
	}
	return routes
}

// cellInfo says of a cell which group it is in, and which cell of the tree it is.
type cellInfo struct {
	group, leaf int
	cut         bool
	share       float64 // The group's, of all rows.
}

// cellInfos has an entry for every cell.
func (p *plan) cellInfos() (infos []cellInfo) {
	routes := p.Routes
	if len(routes) == 0 {
		routes = []runfolder.Route{{Cut: true, Share: 1}}
	}
	for _, r := range routes {
		if r.First < len(infos) {
			infos[r.First].share += r.Share
			continue
		}
		for leaf := 0; leaf == 0 || r.Cut && leaf < p.Tree.Size(); leaf++ {
			infos = append(infos, cellInfo{r.First, leaf, r.Cut, r.Share})
		}
	}
	return infos
}
