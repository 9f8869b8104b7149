package texts

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/join"
)

// Search implements join.Searcher, by joins that allow more and more edits.
func (j *joiner) Search(ctx context.Context, w *join.Work) error {
	rounds, at := w.Rounds(), *j
	widest := 1.0 // No distance is greater.
	if !j.Metric.Relative {
		for i := range w.Values.Len() {
			widest = max(widest, float64(len(w.Values.Row(i))/w.Values.Width))
		}
	}
	for at.Threshold = 0; len(rounds.Open) > join.FewQueries && at.Threshold < widest; {
		at.Threshold = min(j.wider(at.Threshold), widest, rounds.Widest())
		if err := rounds.Join(ctx, at.Threshold, &at); err != nil {
			return err
		}
	}
	if at.Threshold == widest {
		rounds.Open = nil
	}
	return w.Scan(ctx, rounds.Open, rounds.Share)
}

// wider returns the next radius. A join's time grows so steeply with it that the earlier ones add little.
func (j *joiner) wider(radius float64) float64 {
	const growth, leastShare = 1.34, 0.1
	if j.Metric.Relative {
		return max(radius*growth, radius+leastShare)
	}
	return max(math.Floor(radius*growth), radius+1)
}
