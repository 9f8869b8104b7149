// Package nearest keeps, for each of many rows, the k nearest of those offered to it. A [Keeper] takes the pairs of a
// join, of which most rows have few. [Lists] serve a search, which fills every one and steers by their bounds.
package nearest

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Candidate is a row's partner. Both are indexes into the numbers of a Keeper.
type Candidate struct {
	Row, Other int32
	Distance   float64
}

// Keeper buffers candidates, and now and then trims them to the k nearest of each row. Ties in distance
// go to the partner with the lower row number.
type Keeper struct {
	k       int
	numbers []int64
	inOrder bool        // Whether numbers rise.
	worst   []Candidate // For each row: its kth, whose distance is NaN until that is known.
	shelves []shelf
	held    int

	rows, starts []int32 // For sorting.
	sorted       []Candidate
}

// shelf holds the candidates of shelfRows consecutive rows: few enough that sorting them stays within the cache.
type shelf struct {
	held []Candidate
	kept int // By the last trim.
}

const shelfRows = 1 << 15

// NewKeeper returns one for rows with the given numbers.
func NewKeeper(k int, numbers []int64) *Keeper {
	worst := column.Make[Candidate](len(numbers))
	for row := range worst {
		worst[row].Distance = math.NaN()
	}
	return &Keeper{k: k, numbers: numbers, inOrder: slices.IsSorted(numbers), worst: worst, shelves: make([]shelf, len(numbers)/shelfRows+1)}
}

func (k *Keeper) compare(a, b Candidate) int {
	switch {
	case a.Distance != b.Distance:
		return cmp.Compare(a.Distance, b.Distance)
	case k.inOrder:
		return cmp.Compare(a.Other, b.Other)
	default:
		return cmp.Compare(k.numbers[a.Other], k.numbers[b.Other])
	}
}

// Offer reports whether the candidate may be among its row's nearest.
func (k *Keeper) Offer(c Candidate) bool {
	if worst := k.worst[c.Row]; c.Distance >= worst.Distance && k.compare(c, worst) > 0 {
		return false
	}
	s := &k.shelves[c.Row/shelfRows]
	s.held, k.held = append(s.held, c), k.held+1
	if len(s.held) > 2*max(s.kept, shelfRows) {
		k.trim(int(c.Row / shelfRows))
	}
	return true
}

// Prefetch readies the cache for offers to some rows. Unlike the other methods it needs no lock.
func (k *Keeper) Prefetch(rows []int32) {
	for _, row := range rows {
		kernel.Prefetch(&k.worst[row].Distance)
	}
}

// Len is the number of candidates held.
func (k *Keeper) Len() int { return k.held }

// trim leaves at most k for each row of a shelf, by row and then nearest first.
func (k *Keeper) trim(index int) {
	s, first := &k.shelves[index], index*shelfRows
	k.rows, k.sorted = k.rows[:0], slices.Grow(k.sorted[:0], len(s.held))[:len(s.held)]
	for _, c := range s.held {
		k.rows = append(k.rows, c.Row-int32(first))
	}
	k.starts = append(k.starts[:0], make([]int32, min(shelfRows, len(k.numbers)-first)+1)...)
	column.Bucket(k.rows, k.starts, func(i int, at int32) { k.sorted[at] = s.held[i] })
	s.held = s.held[:0]
	for row, end := range k.starts[1:] {
		own := k.sorted[k.starts[row]:end]
		slices.SortFunc(own, k.compare)
		if len(own) >= k.k {
			own, k.worst[first+row] = own[:k.k], own[k.k-1]
		}
		s.held = append(s.held, own...)
	}
	s.kept, k.held = len(s.held), k.held+len(s.held)-len(k.sorted)
}

// Drain yields at most k candidates for each row, by row and then nearest first, a shelf at a time. It
// removes them, but keeps each row's kth as the bound for later offers.
func (k *Keeper) Drain(yield func([]Candidate) bool) {
	for i := range k.shelves {
		if len(k.shelves[i].held) == 0 {
			continue
		}
		k.trim(i)
		kept := k.shelves[i].held
		k.shelves[i], k.held = (shelf{}), k.held-len(kept)
		if !yield(kept) {
			return
		}
	}
}
