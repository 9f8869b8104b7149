package vector

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/nearest"
)

// classRatio is the most by which the bounds in one class of queries differ.
const classRatio = 3

// Search implements join.Searcher. Each query first gets a bound from the targets around it. Queries with
// like bounds make a class, which is joined as for a threshold: so a far outlier or a tight cluster is divided and
// quantized at its own scale. Within a sweep each row is held to its own bound, as that shrinks.
func (j *joiner) Search(ctx context.Context, w *join.Work) error {
	if j.Width <= treeWidth {
		return j.searchTree(ctx, w)
	}
	values := j.embed(w.Values)
	f, err := j.project(ctx, w.Pool, values, column.Sequence(values.Len()))
	if err == nil {
		err = j.seed(ctx, w, f)
	}
	if err != nil {
		return err
	}
	queries, bounds := column.Sequence(w.Split), make([]float64, w.Split)
	for query := range bounds {
		bounds[query] = j.radiusOf(w.Bound(int32(query)))
	}
	slices.SortFunc(queries, func(a, b int32) int { return cmp.Or(cmp.Compare(bounds[b], bounds[a]), cmp.Compare(a, b)) })
	self, cross := w.Pairs()
	for len(queries) > 0 {
		class := *j.forProcessor()
		class.radius = bounds[queries[0]]
		n := slices.IndexFunc(queries, func(query int32) bool { return bounds[query] < class.radius/classRatio })
		if n < 0 {
			n = len(queries)
		}
		own, others := queries[:n], column.Sequence(values.Len())[w.Split:]
		slices.Sort(own)
		queries = queries[n:]
		var parts []part
		if w.Self { // A pair of two classes belongs to the wider.
			parts, others = append(parts, part{a: slices.Clone(own), self: true}), append(others, queries...)
		}
		parts = append(parts, part{a: own, b: others})
		s := &search{joiner: &class, work: w, values: values}
		for _, p := range parts { // One after another, so that each has the bounds that the one before left.
			if err := s.join(ctx, f, p, p.pairs()/(self+cross)); err != nil {
				return err
			}
		}
	}
	return nil
}

// seed bounds each query by the targets beside it in a k-d tree.
func (j *joiner) seed(ctx context.Context, w *join.Work, f *frame) error {
	const extraTargets = 24
	if !w.NeedsSeeds() {
		return nil
	}
	window := 2*w.Nearest.K() + extraTargets
	all, err := medianOrder[float32]{points: f.points, stride: f.stride, axes: min(j.Axes, leadingAxes), leaf: 16}.sorted(ctx, w.Pool, 0, int32(len(f.rows)))
	if err != nil {
		return err
	}
	first, end := w.Targets()
	targets, queries, places := make([]int32, 0, end-first), make([]int32, 0, w.Split), make([]int32, 0, w.Split)
	for _, value := range all {
		if int(value) < w.Split {
			queries, places = append(queries, value), append(places, int32(len(targets)))
		}
		if value >= first {
			targets = append(targets, value)
		}
	}
	return w.Pool.Ranges(ctx, len(queries), 256, func(from, to int) error {
		return w.Verify(ctx, func(v *join.Verifier) {
			var kth nearest.Kth
			for i := from; i < to; i++ {
				start := min(max(int(places[i])-window/2, 0), len(targets)-window)
				v.Seed(queries[i], targets[start:start+window], &kth)
			}
		})
	})
}
