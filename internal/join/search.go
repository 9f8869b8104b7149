package join

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/nearest"
)

// Searcher is a Joiner that finds each row's nearest faster than by measuring every pair. The values before
// Split are the queries, and [Work.Targets] are those that they choose from.
type Searcher interface {
	// Search offers each query, once, every target that may be within its [Work.Bound]. It does so with
	// [Verifier.Try], or with [Verifier.Add] for both values of a pair. The joiner's own threshold plays no part.
	Search(ctx context.Context, w *Work) error
}

// FewQueries are served sooner by a scan than by building any index.
const FewQueries = 8

func (w *Work) search(ctx context.Context, joiner Joiner) error {
	const fewTargets = 64 // Beyond twice those that a query keeps anyway.
	from, to := w.Targets()
	w.earliest = sync.OnceValue(func() []int32 {
		targets := column.Sequence(int(to))[from:]
		slices.SortFunc(targets, func(a, b int32) int { return cmp.Compare(w.firsts[a].number, w.firsts[b].number) })
		return targets
	})
	if searcher, ok := joiner.(Searcher); ok && w.Split > FewQueries && int(to-from) > 2*w.Nearest.K()+fewTargets {
		return searcher.Search(ctx, w)
	}
	return w.Scan(ctx, column.Sequence(w.Split), 1)
}

// Targets returns the range of the values that may be a query's neighbours.
func (w *Work) Targets() (from, to int32) {
	if w.Self {
		return 0, int32(w.Values.Len())
	}
	return w.Side(1)
}

// Bound returns a distance that a query's kth nearest cannot exceed. It shrinks as a search goes on.
func (w *Work) Bound(query int32) float64 { return w.Nearest.Bound(w.firsts[query].row) }

// Prefetch readies the cache for offers to a query.
func (w *Work) Prefetch(query int32) { w.Nearest.Prefetch(w.firsts[query].row) }

// NeedsSeeds reports whether some query has yet to fill its list, so that its bound may be far too wide.
func (w *Work) NeedsSeeds() bool {
	for query := range int32(w.Split) {
		if len(w.Nearest.Of(w.firsts[query].row)) < w.Nearest.K() {
			return true
		}
	}
	return false
}

// Only narrows the queries of a search to some rising rows, before it is run. It may overwrite Values.
func (w *Work) Only(queries []int32) {
	if len(queries) == w.Split {
		return
	}
	w.origin = slices.Concat(queries, column.Sequence(w.Values.Len())[w.Split:])
	w.Split = len(queries)
	for _, v := range []*column.Values{&w.Values, &w.Keys} {
		if v.Ragged() {
			var kept column.Values
			kept.AppendRows(*v, w.origin)
			*v = kept
		} else if v.Len() > 0 {
			v.Keep(w.origin)
		}
	}
}

// Scan tries every target for each of some queries, which is the given share of the work.
func (w *Work) Scan(ctx context.Context, queries []int32, share float64) error {
	const windowBytes = 128 << 10 // Of targets, which stay in the cache for a run of queries.
	window := min(max(windowBytes/max(w.Values.MeanBytes(), 1), 4), verifyBatch)
	return w.EachWindow(ctx, queries, window, share, func(v *Verifier, queries []int32, from, to int32) {
		var targets [verifyBatch]int32
		for i := range to - from {
			targets[i] = from + i
		}
		for _, query := range queries {
			v.Try(query, targets[:to-from])
		}
	})
}

// EachWindow has visit see every query with every target: a run of queries with a window of targets at a time.
func (w *Work) EachWindow(ctx context.Context, queries []int32, window int, share float64, visit func(v *Verifier, queries []int32, from, to int32)) error {
	const run, windowsAtOnce = 256, 32
	first, end := w.Targets()
	runs, stretch := (len(queries)+run-1)/run, window*windowsAtOnce
	stretches := (int(end-first) + stretch - 1) / stretch
	if runs == 0 {
		w.Advance(share)
	}
	return w.Pool.For(ctx, runs*stretches, func(i int) error {
		defer w.Advance(share / float64(runs*stretches))
		own, start := queries[i%runs*run:], first+int32(i/runs*stretch)
		own = own[:min(run, len(own))]
		return w.Verify(ctx, func(v *Verifier) {
			for from := start; from < min(start+int32(stretch), end) && !v.Stopped(); from += int32(window) {
				to := min(from+int32(window), end)
				v.Compared(len(own) * int(to-from))
				visit(v, own, from, to)
			}
		})
	})
}

// Try measures a query against targets at once, and offers them to it alone. The query itself is passed over.
func (v *Verifier) Try(query int32, targets []int32) {
	for some := range slices.Chunk(targets, verifyBatch) {
		const few = 32 // So few are probably wanted.
		for i := 0; i < len(some) && len(some) <= few; i++ {
			kernel.Prefetch(&v.work.firsts[some[i]].number)
		}
		bound := v.work.Bound(query)
		for i, distance := range v.measureFromOne(query, some) {
			if distance <= bound && some[i] != query {
				v.work.offer(query, some[i], distance)
			}
		}
	}
}

// TryTied is for the targets that have not been tried, all of which are at one distance. It tries the earliest
// of them, until the next would lose the tie.
func (v *Verifier) TryTied(query int32, distance float64, tried func(target int32) bool) {
	w := v.work
	if w.Bound(query) < distance {
		return
	}
	targets := w.earliest()
	for i, target := range targets {
		if w.Nearest.Refuses(w.firsts[query].row, nearest.Neighbour{Distance: distance, Number: w.firsts[target].number}) {
			return
		}
		if !tried(target) {
			v.Try(query, targets[i:i+1])
		}
	}
}

// Seed lowers a query's bound to its kth distance among some targets, without offering them. It overwrites kth.
func (v *Verifier) Seed(query int32, targets []int32, kth *nearest.Kth) {
	w := v.work
	kth.Reset(w.Nearest.K(), w.Bound(query))
	for some := range slices.Chunk(targets, verifyBatch) {
		for i, distance := range v.measureFromOne(query, some) {
			if some[i] != query && distance < kth.Value() && w.allows(query, some[i]) {
				kth.Add(distance)
			}
		}
	}
	w.Nearest.Tighten(w.firsts[query].row, kth.Value())
}

func (v *Verifier) measureFromOne(query int32, targets []int32) []float64 {
	queries, distances := v.expanded.left[:len(targets)], v.expanded.distances[:len(targets)]
	for i := range queries {
		queries[i] = query
	}
	v.work.measure(queries, targets, distances)
	v.counts.Measured += int64(len(targets))
	return distances
}
