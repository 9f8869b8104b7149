package vector

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// covariance is that of the leading coordinates, divided by the largest variance. It is nil where the join is too
// small for it to be worth having.
func (m Method) covariance(ctx context.Context, pool *par.Pool, s join.Sample) (*mat.SymDense, error) {
	const block = 64 // Coordinates that one thread multiplies by all later ones.
	rows, depth := s.Pivots.Len(), min(s.Pivots.Width, maxDepth)
	if depth == 1 || s.Pairs*float64(s.Pivots.Width) < 1000*float64(depth*depth) {
		return nil, nil
	}
	if len(s.Normal.Correlation) > 0 {
		return s.Normal.Covariance(), nil
	}
	scores, err := m.standardScores(ctx, pool, s, depth)
	if err != nil {
		return nil, err
	}
	covariance, deviation := mat.NewSymDense(depth, nil), s.Normal.Deviation[:depth]
	largest := max(floats.Max(deviation), math.SmallestNonzeroFloat64)
	return covariance, pool.Ranges(ctx, depth, block, func(from, to int) error {
		own := kernel.NewMatrix(rows, to-from, func(row, k int) float32 { return scores[(from+k)*rows+row] })
		products := make([]float32, (depth-from)*own.Columns())
		own.Multiply(products, scores[from*rows:], depth-from, rows)
		for i := from; i < to; i++ {
			for k := i; k < depth; k++ {
				correlation := float64(products[(k-from)*own.Columns()+i-from]) / float64(rows)
				covariance.SetSym(i, k, correlation*(deviation[i]/largest)*(deviation[k]/largest))
			}
		}
		return nil
	})
}

// standardScores returns the pivots' offsets from the mean, in deviations, for one coordinate after another.
func (m Method) standardScores(ctx context.Context, pool *par.Pool, s join.Sample, depth int) ([]float32, error) {
	const together, farthest = 64, 30 // The normal is of other rows, so it does not bound the pivots.
	rows := s.Pivots.Len()
	scores := column.Make[float32](depth * rows)
	return scores, pool.Ranges(ctx, rows, together, func(from, to int) error {
		features := m.features(s.Pivots.Slice(from, to)).RawMatrix()
		for k, deviation := range s.Normal.Deviation[:depth] {
			for i, own, mean := 0, scores[k*rows+from:k*rows+to], s.Normal.Mean[k]; i < len(own) && deviation > 0; i++ {
				score := (features.Data[i*features.Stride+k] - mean) / deviation
				if math.Abs(score) > farthest {
					score = math.Copysign(farthest, score)
				}
				own[i] = float32(score)
			}
		}
		return nil
	})
}
