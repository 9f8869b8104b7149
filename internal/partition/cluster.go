package partition

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// maxClustered bounds the work, which is quadratic. Further pivots take the label of the nearest.
const maxClustered = 1024

// Cluster labels n pivots with at most the given number of clusters, by Ward's hierarchical method.
func Cluster(ctx context.Context, pool *par.Pool, n, clusters int, measure metric.Measure) ([]int, error) {
	m := min(n, maxClustered)
	squares, nearest, all := make([]float64, m*m), make([]int, n), column.Sequence(m)
	err := pool.Ranges(ctx, n, 16, func(from, to int) error {
		distances := make([]float64, m)
		for i := from; i < to; i++ {
			others := all[:min(i, m)]
			measure(slices.Repeat([]int32{int32(i)}, len(others)), others, distances)
			nearest[i] = i
			if i >= m {
				nearest[i] = slices.Index(distances, slices.Min(distances))
				continue
			}
			for k := range others {
				squares[i*m+k] = min(distances[k]*distances[k], 1e300)
				squares[k*m+i] = squares[i*m+k]
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	merges := ward(squares, m)
	slices.SortStableFunc(merges, func(a, b merge) int { return cmp.Compare(a.cost, b.cost) })
	for _, merge := range merges[:max(m-clusters, 0)] {
		nearest[merge.from] = merge.into
	}
	labels := make([]int, n)
	for i := range labels {
		for labels[i] = i; nearest[labels[i]] != labels[i]; {
			labels[i] = nearest[labels[i]]
		}
	}
	return labels, nil
}

type merge struct {
	from, into int
	cost       float64
}

// ward merges all of m items, by following nearest neighbours until two are each other's.
func ward(squares []float64, m int) (merges []merge) {
	sizes, chain := slices.Repeat([]float64{1}, m), []int{0}
	for len(merges) < m-1 {
		a, b, least := chain[len(chain)-1], -1, math.Inf(1)
		if len(chain) > 1 {
			b, least = chain[len(chain)-2], squares[a*m+chain[len(chain)-2]]
		}
		for k, square := range squares[a*m:][:m] {
			if k != a && sizes[k] > 0 && square < least {
				b, least = k, square
			}
		}
		if len(chain) == 1 || b != chain[len(chain)-2] {
			chain = append(chain, b)
			continue
		}
		for k, size := range sizes {
			joined := ((sizes[a]+size)*squares[a*m+k] + (sizes[b]+size)*squares[b*m+k] - size*least) / (sizes[a] + sizes[b] + size)
			squares[b*m+k], squares[k*m+b] = joined, joined
		}
		merges, sizes[b], sizes[a] = append(merges, merge{a, b, least}), sizes[a]+sizes[b], 0
		chain = chain[:max(len(chain)-2, 1)]
	}
	return merges
}
