package clean

import (
	"context"
	"errors"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
)

// StaleRun is a run that its own job cannot resume.
type StaleRun struct {
	Reason error
	// Disposable is set if no work is lost with it: it has finished, stopped at bad input, or partly expired.
	Disposable bool
}

// FindStaleRun returns the stale run in a folder. It returns nil if there is none, and also if it
// cannot tell, since a scan then gives the better error.
func FindStaleRun(ctx context.Context, st store.Store, work string) *StaleRun {
	if !hasRunFiles(ctx, st, work) {
		return nil
	}
	_, manifest, err := runfolder.Open(ctx, st, work)
	if errors.Is(err, store.ErrNotFound) {
		return &StaleRun{Reason: fault.Invalidf("%s holds the remains of an earlier run", work), Disposable: true}
	} else if err != nil {
		return nil
	}
	objects := make([][]store.Object, len(manifest.Job.Inputs))
	for side, in := range manifest.Job.Inputs {
		listed, err := listing.List(ctx, st, in.Location)
		if err != nil {
			return nil
		}
		objects[side] = listed.Files
	}
	reason := run.CheckFiles(work, manifest.Tables, objects)
	if reason == nil {
		return nil
	}
	s, err := status.Inspect(ctx, st, work)
	return &StaleRun{Reason: reason, Disposable: err == nil && (len(s.Pending) == 0 || stoppedAtBadInput(s.Last()))}
}

func hasRunFiles(ctx context.Context, st store.Store, work string) bool {
	for object, err := range st.List(ctx, work, 0) {
		if name, _ := store.Within(work, object.Location); err == nil && runfolder.Owns(name) {
			return true
		}
	}
	return false
}

// stoppedAtBadInput leaves out commit, whose refusals are about the output.
func stoppedAtBadInput(last *status.Stage) bool {
	return last.Name != stage.Commit && slices.ContainsFunc(last.Failed, func(f status.Failed) bool { return f.Class == fault.InvalidInput })
}
