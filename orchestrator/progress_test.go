package orchestrator

import (
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/tasks"
)

func TestTheEstimateIgnoresReusedTasks(t *testing.T) {
	tracker := track(nil)
	tracker.begin(tasks.Reduce, 4)
	tracker.finish(tasks.Response{Reused: true, Share: 0.5})
	tracker.advance(0.125)
	want := Progress{Stage: "reduce", TasksDone: 1, Tasks: 4, Fraction: 0.625, Left: 3 * time.Minute}
	if got := tracker.at(tracker.began.Add(time.Minute)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestMinSimilarityIsWorkedOutInDecimal(t *testing.T) {
	for similarity, want := range map[float64]float64{0.9: 0.1, 0.95: 0.05, 0.7: 0.3, 1: 0, -0.1: 1.1} {
		if stored, err := (Job{MinSimilarity: &similarity}).stored(); err != nil || stored.Threshold != want {
			t.Errorf("%v gives %+v, error %v", similarity, stored, err)
		}
	}
}
