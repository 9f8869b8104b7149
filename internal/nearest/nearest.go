// Package nearest keeps, for each of many rows, the k nearest of those offered to it.
package nearest

import (
	"cmp"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// Candidate is a row's partner. Both are indexes into the numbers of a Keeper.
type Candidate struct {
	Row, Other int32
	Distance   float64
}

// Keeper holds candidates, and now and then drops those that are beaten k times. Of two at one
// distance, the one with the lower number wins.
type Keeper struct {
	k       int
	numbers []int64
	worst   []Candidate // For each row: its kth, once that is known.
	held    []Candidate
}

// NewKeeper returns one for rows with the given numbers.
func NewKeeper(k int, numbers []int64) *Keeper {
	return &Keeper{k: k, numbers: numbers, worst: slices.Repeat([]Candidate{{Other: -1}}, len(numbers))}
}

func (k *Keeper) compare(a, b Candidate) int {
	if a.Distance != b.Distance {
		return cmp.Compare(a.Distance, b.Distance)
	}
	return cmp.Compare(k.numbers[a.Other], k.numbers[b.Other])
}

// Offer reports whether the candidate may be among its row's nearest.
func (k *Keeper) Offer(c Candidate) bool {
	if worst := k.worst[c.Row]; worst.Other >= 0 && k.compare(c, worst) > 0 {
		return false
	}
	k.held = append(k.held, c)
	return true
}

// Len is the number of candidates held.
func (k *Keeper) Len() int { return len(k.held) }

// Trim leaves at most k for each row, by row and then nearest first, and returns them.
func (k *Keeper) Trim() []Candidate {
	rows, starts, sorted := make([]int32, len(k.held)), make([]int32, len(k.numbers)+1), make([]Candidate, len(k.held))
	for i, c := range k.held {
		rows[i] = c.Row
	}
	column.Bucket(rows, starts, func(i int, at int32) { sorted[at] = k.held[i] })
	k.held = k.held[:0]
	for row := range k.numbers {
		own := sorted[starts[row]:starts[row+1]]
		if slices.SortFunc(own, k.compare); len(own) >= k.k {
			own, k.worst[row] = own[:k.k], own[k.k-1]
		}
		k.held = append(k.held, own...)
	}
	return k.held
}

// Clear forgets the candidates, but not how near a new one must be.
func (k *Keeper) Clear() { k.held = k.held[:0] }
