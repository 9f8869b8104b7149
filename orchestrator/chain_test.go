package orchestrator

import (
	"context"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/tasks"
)

// Tasks that have the memory of two workers must be half as many. Given partitions are left as they are.
func TestReduceTasksAtOnceKeepToTheMemory(t *testing.T) {
	jointest.Slow(t)
	rng := rand.New(rand.NewPCG(9, 9))
	job, want := vectorJob(t, rng, "l2", brute.Shapes[0].Vectors(rng, 1500, 200))
	job.Workers, job.Memory = 4, 4<<20
	for partitions, wantMost := range map[int]int{0: 2, 8: 4} {
		job.Partitions, job.Work, job.Out = partitions, t.TempDir(), filepath.Join(t.TempDir(), "out.csv")
		request, _, err := job.request()
		expect.NoError(t, err)
		var mu sync.Mutex
		var running, most int
		count := func(change int) {
			mu.Lock()
			defer mu.Unlock()
			running += change
			most = max(most, running)
		}
		var e executorFunc = func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
			if r.Stage == stage.Reduce {
				count(1)
				defer count(-1)
				time.Sleep(time.Second) // On the test's own clock, until all that may begin have.
			}
			return alone(ctx, r)
		}
		synctest.Test(t, func(t *testing.T) {
			expect.NoError(t, (&chain{executor: e, slots: par.New(job.Workers), warn: func(string) {}, request: request, progress: track(nil)}).run(t.Context()))
		})
		brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), want)
		if most != wantMost {
			t.Errorf("%d partitions: %d reduce tasks ran at once, want %d", partitions, most, wantMost)
		}
	}
}
