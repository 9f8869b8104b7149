package hashes

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// Search implements join.Searcher. While buckets cost little beside a scan, it joins at rising radii. The queries
// that are then still open scan all targets, each under its own bound.
func (j *joiner) Search(ctx context.Context, w *join.Work) error {
	const scanPerRound = 6 // How many times cheaper a round must be than the scan that it spares.
	// A round is expected to settle some times the share of queries that the last did, and at least a quarter.
	const growth, leastSettled = 3, 0.25
	settled := 1.0
	h, rounds, at := hashesOf(w.Values), w.Rounds(), *j
	first, end := w.Targets()
	for radius := 2; len(rounds.Open) > 0; radius += max(2, radius/2) {
		at.Threshold = min(float64(radius), rounds.Widest())
		pairs := float64(len(rounds.Open)) * float64(end-first)
		p := j.plan(h, int(at.Threshold), pairs)
		if radius >= 64*h.words || scanPerRound*p.cycles > settled*pairs*cost.SketchWord*float64(h.words) {
			break
		}
		open := float64(len(rounds.Open))
		if err := rounds.Join(ctx, at.Threshold, &at); err != nil {
			return err
		}
		settled = min(max(growth*(1-float64(len(rounds.Open))/open), leastSettled), 1)
	}
	table := sketch.NewTable(h.len(), h.words, false)
	for target := first; target < end; target++ {
		table.Put(target, h.row(target))
	}
	return w.EachWindow(ctx, rounds.Open, max(4096/h.words, 64), rounds.Share, func(v *join.Verifier, queries []int32, from, to int32) {
		scanner, _ := scanners.Get().(*sketch.Scanner)
		defer scanners.Put(scanner)
		for _, query := range queries {
			// In the first window a bound may still be wide, so it is read again and again.
			for start, n := from, int32(32); start < to; start, n = start+n, 4*n {
				if from > first {
					n = to - from
				}
				limit := int(min(w.Bound(query), float64(64*h.words)))
				if hits := scanner.Within(&table, start, min(start+n, to), h.row(query), limit); len(hits) > 0 {
					v.Try(query, hits)
				}
			}
		}
	})
}

var scanners = sync.Pool{New: func() any { return new(sketch.Scanner) }}
