// Package scan is the first stage. It lists the inputs, works out how to read them and cuts them into shards,
// or else checks that the run already in the folder is of the same job and the same files.
package scan

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Task is what a scan is given.
type Task struct {
	Store  store.Store
	Pool   *par.Pool
	Work   string // The run's folder, as an absolute location.
	Job    *job.Job
	Output destination.Output // It is checked now, so that no work is done in vain.

	// These count only if the run is new.
	Budget       *formats.Budget
	WorkerMemory int64
	Survey       bool
}

// Run begins a run or finds it in the folder, and reports which.
func Run(ctx context.Context, t Task) (r run.Run, reused bool, err error) {
	awaitProbe := t.Output.BeginProbe(ctx)
	defer awaitProbe()
	listings, files := make([]listing.Listing, len(t.Job.Inputs)), make([][]store.Object, len(t.Job.Inputs))
	for side, in := range t.Job.Inputs {
		if listings[side], err = listing.List(ctx, t.Store, in.Location); err != nil {
			return r, false, err
		}
		files[side] = listings[side].Files
	}
	if err := t.Output.CheckApart(t.Work, t.Job.Inputs, files); err != nil {
		return r, false, err
	}

	folder, manifest, err := runfolder.Open(ctx, t.Store, t.Work)
	reused = !errors.Is(err, store.ErrNotFound)
	if !reused {
		folder, manifest, err = begin(ctx, t, listings)
	}
	if err == nil { // Even a run that began just now may be a twin's.
		err = t.Job.CheckSame(folder, manifest.Job)
	}
	if err == nil {
		err = run.CheckFiles(t.Work, manifest.Tables, files)
	}
	if err == nil && reused {
		err = checkResumedOutput(ctx, folder, t.Output)
	}
	if err != nil {
		return r, reused, err
	}
	r, err = run.New(folder, manifest, t.Pool)
	return r, reused, err
}

// begin writes the manifest of a new run, unless a twin is first.
func begin(ctx context.Context, t Task, listings []listing.Listing) (runfolder.Folder, *stored.Manifest, error) {
	folder := runfolder.Folder{Store: t.Store, Location: t.Work, Run: uuid.NewString()}
	manifest, err := newManifest(ctx, t, listings)
	if err == nil {
		err = t.Output.CheckFree(ctx)
	}
	if err != nil {
		return folder, nil, err
	}
	for object, err := range t.Store.List(ctx, t.Work, 0) {
		if err != nil {
			return folder, nil, err
		}
		if object.Location == t.Output.Location {
			continue
		}
		if twin, manifest, err := runfolder.Open(ctx, t.Store, t.Work); !errors.Is(err, store.ErrNotFound) {
			return twin, manifest, err
		}
		return folder, nil, fault.Invalidf("{opt:work} %s holds other files, such as %s; give an empty or new folder", t.Work, object.Location)
	}
	if stands, err := runfolder.Save(ctx, folder, runfolder.ManifestName, manifest, store.Exclusive); stands || err != nil {
		return folder, manifest, err
	}
	return runfolder.Open(ctx, t.Store, t.Work)
}

// checkResumedOutput allows an output that is there once the run has a schedule. It may be the run's own,
// which commit can tell.
func checkResumedOutput(ctx context.Context, folder runfolder.Folder, out destination.Output) error {
	switch _, err := folder.Store.Stat(ctx, folder.Path(string(runfolder.ScheduleName))); {
	case err == nil:
		return out.CheckWritableIfMissing(ctx)
	case errors.Is(err, store.ErrNotFound):
		return out.CheckFree(ctx)
	default:
		return err
	}
}
