// Package narrowed applies --top-k and then --one-to-one in the link task, and hands the pairs that are left to any
// result. Sinks keep pairs as sorted runs of row numbers. Plain pairs under --top-k need no link task: see package topk.
package narrowed

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/topk"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is the result.Kind.
type Kind struct {
	result.PairLinker
	K        int // 0 for all.
	OneToOne bool
}

// Traits implements result.Kind.
func (k Kind) Traits() result.Traits {
	t := k.PairLinker.Traits()
	t.Extension, t.RowBytes, t.Selects, t.StoresPairs = runfolder.Numbers, budget.CandidateBytes, true, k.K == 0
	return t
}

// StoredRows implements result.Kind. The pairs are stored on the way.
func (k Kind) StoredRows(pairs, leftRows float64) float64 {
	if k.K > 0 {
		pairs = min(2*pairs, leftRows*float64(k.K))
	}
	return max(pairs, k.PairLinker.StoredRows(pairs, leftRows))
}

// NewSink implements result.Kind.
func (k Kind) NewSink(_ context.Context, s result.Step) (result.Sink, error) {
	if k.K == 0 {
		return result.PairSink{RunWriter: result.NewRunWriter(s, sorted.ByDistance)}, nil
	}
	return topk.NewSink(s, k.K, newCandidates(s)), nil
}

// WriteNearest implements result.Nearest.
func (Kind) WriteNearest(_ context.Context, s result.Step, lists *nearest.Lists, _ int, receipt *stored.Reduced) error {
	out := newCandidates(s)
	var taken []nearest.Neighbour
	for row := range int32(lists.Len()) {
		taken = lists.Take(taken[:0], row)
		err := out.Add(func(pairs []sorted.Pair) []sorted.Pair {
			for _, n := range taken {
				pairs = append(pairs, sorted.Pair{Left: s.Rows.Numbers[row], Right: n.Number, Distance: n.Distance})
			}
			return pairs
		})
		if err != nil {
			return err
		}
	}
	return out.Close(receipt)
}

// candidates is the topk.Candidates that are kept as sorted runs.
type candidates struct {
	*result.RunWriter
	numbers []int64
}

func newCandidates(s result.Step) candidates {
	return candidates{result.NewRunWriter(s, sorted.ByLeft), s.Rows.Numbers}
}

// Write implements topk.Candidates.
func (c candidates) Write(kept []nearest.Candidate) error {
	const batch = 1024
	for some := range slices.Chunk(kept, batch) {
		err := c.Add(func(pairs []sorted.Pair) []sorted.Pair {
			for _, own := range some {
				pairs = append(pairs, sorted.Pair{Left: c.numbers[own.Row], Right: c.numbers[own.Other], Distance: own.Distance})
			}
			return pairs
		})
		if err != nil {
			return err
		}
	}
	return nil
}
