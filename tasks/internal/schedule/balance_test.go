package schedule

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

func TestBalanceDealsEachPairOnceAndEvenly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var fragments [][]stored.Segment
		var steps []Step
		for i := range 2 + rng.IntN(40) {
			rows := 1000 + rng.IntN(1000)
			fragments = append(fragments, []stored.Segment{{Rows: rows / 3}, {Rows: rows - rows/3}})
			// A few steps cost a hundred times the others.
			s := Step{Step: stored.Step{Left: i, Self: true}, self: true, rows: [2]int{rows}, load: 0.01, Work: math.Pow(100, float64(rng.IntN(9)/8))}
			if i > 0 && rng.IntN(2) == 0 {
				s.Right, s.rows[1] = []int{i - 1}, steps[i-1].rows[0]
			}
			steps = append(steps, s)
		}
		unowned := make([]float64, len(steps))
		for i, s := range steps {
			unowned[i] = s.outline().Pairs()
		}
		workers, total := 1+rng.IntN(8), totalCost(steps)
		tasks, shares := Balance(steps, budget.Budget{Workers: workers}), 0.0
		for _, task := range tasks {
			for _, s := range task.Steps {
				unowned[s.Left] -= step.Of(fragments, s).Pairs()
			}
			shares += task.Share
			if len(task.Steps) == 0 || task.Share > tasks[0].Share {
				t.Fatalf("an empty task, or the costliest is not first: %+v", tasks)
			}
		}
		for i, pairs := range unowned {
			if pairs != 0 {
				t.Fatalf("step %d has %v pairs that are not in exactly one task", i, pairs)
			}
		}
		first, median := tasks[0].Share, tasks[len(tasks)/2].Share
		if math.Abs(shares-1) > 1e-9 || first > 2.01*median || first*total > 2*max(total/float64(workers), minDividedSeconds) {
			t.Fatalf("%d workers: shares add up to %v, the first is %v, the median %v", workers, shares, first, median)
		}
	}
}
