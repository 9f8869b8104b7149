package orchestrator

import (
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/tasks"
)

func TestTheEstimateIgnoresReusedTasks(t *testing.T) {
	tracker := track(nil)
	tracker.begin(stage.Reduce, 4)
	tracker.finish(tasks.Response{Reused: true, Share: 0.5})
	tracker.advance(0.125)
	want := Progress{Stage: "reduce", TasksDone: 1, Tasks: 4, Fraction: 0.625, Left: 3 * time.Minute}
	if got := tracker.at(tracker.began.Add(time.Minute)); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
