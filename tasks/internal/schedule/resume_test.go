package schedule_test

import (
	"context"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks/internal/schedule"
)

func TestShortCallsMakeTheSameSchedule(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	j, _ := runtest.NewLine(t, rng, 60_000).Job(runtest.NewLine(t, rng, 60_000))
	j.Inputs[0].ID, j.Inputs[1].ID, j.Partitions = "key", "name", 16
	f := runtest.Until(t, stage.Schedule, j, formats.Budget{Workers: 16, TaskMemory: 16 << 20})
	f.Pool = par.New(1)
	want, err := schedule.Run(t.Context(), f.Run, f.Job, f.Plan(t))
	expect.NoError(t, err)
	if len(want.Warnings) != 1 || !strings.Contains(want.Warnings[0], "repeated ids (59,997 after") {
		t.Fatalf("the warnings are %q", want.Warnings)
	}

	for _, reads := range []int64{17, 23} {
		var got *stored.Schedule
		calls := runtest.InShortCalls(t, f.Folder.Store, reads, func(ctx context.Context, st store.Store) (err error) {
			r := f.Run
			r.Folder.Store = st
			got, err = schedule.Run(ctx, r, f.Job, f.Plan(t))
			return err
		})
		if got.ID = want.ID; !reflect.DeepEqual(got, want) || calls < 5 {
			t.Errorf("%d calls of %d reads give another schedule, or are too few to tell", calls, reads)
		}
		expect.NoError(t, f.Folder.Store.Delete(t.Context(), f.Folder.Path(string(runfolder.SchedulingName))))
	}
}
