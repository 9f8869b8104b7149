package tasks

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// Cleaned is what Clean did.
type Cleaned struct {
	Files, Others int // Deleted; left because spjoin did not write them.
	Bytes         int64
}

// ClaimsFolder is where, in a default work folder in S3, commands and executions say that they use it.
// The dot hides it from a listing of the work folder.
const ClaimsFolder = ".spjoin-claims"

var errNoRun = errors.New("holds no run")

// Clean deletes a run's own files, and any claims on its folder.
func Clean(ctx context.Context, st store.Store, work string) (Cleaned, error) {
	work, err := store.Absolute(work)
	if err != nil {
		return Cleaned{}, err
	}
	c, err := DeleteRun(ctx, st, work)
	if !store.IsS3(work) || err != nil && !errors.Is(err, errNoRun) {
		return c, err
	}
	var claims []string
	for object, err := range st.List(ctx, store.Join(work, ClaimsFolder), 1) {
		if err != nil {
			return c, err
		}
		claims = append(claims, object.Location)
	}
	if len(claims) == 0 {
		return c, err
	}
	c.Files += len(claims)
	return c, st.Delete(ctx, claims...)
}

// DeleteRun deletes a run's own files from an absolute location. The manifest best shows that the
// folder is a run's, so it goes last.
func DeleteRun(ctx context.Context, st store.Store, work string) (c Cleaned, err error) {
	manifest := store.Join(work, string(runfolder.ManifestName))
	if found, err := holdsRun(ctx, st, work); err != nil {
		return c, err
	} else if !found {
		return c, fault.Invalidf("%s %w, so nothing was deleted", work, errNoRun)
	}
	var own, folders []string
	if _, m, err := runfolder.Open(ctx, st, work); err == nil {
		for _, in := range m.Job.Inputs {
			if IsStdin(work, in.Location) {
				own, c.Files = append(own, in.Location), c.Files+1
			}
		}
	}
	for object, err := range st.List(ctx, work, 0) {
		if err != nil {
			return c, err
		}
		if name, _ := store.Within(work, object.Location); !runfolder.Owns(name) {
			c.Others++
		} else if c.Files, c.Bytes = c.Files+1, c.Bytes+object.Size; object.Location != manifest {
			own = append(own, object.Location)
		}
	}
	if err := st.Delete(ctx, own...); err != nil {
		return c, err
	}
	for _, name := range runfolder.Subfolders {
		folders = append(folders, store.Join(work, name))
	}
	defer store.Tidy(append(folders, work)...)
	return c, st.Delete(ctx, manifest)
}

// holdsRun reports whether spjoin wrote a folder's manifest, or without one any of its files. A manifest
// is the first file to expire, and a task that was under way may write after its folder was cleaned.
func holdsRun(ctx context.Context, st store.Store, work string) (bool, error) {
	data, err := st.Get(ctx, store.Join(work, string(runfolder.ManifestName)))
	if !errors.Is(err, store.ErrNotFound) {
		return runfolder.IsDocument(data), err
	}
	for object, err := range st.List(ctx, work, 0) {
		if err != nil {
			return false, err
		}
		name, _ := store.Within(work, object.Location)
		if !runfolder.Owns(name) {
			continue
		}
		if !strings.HasSuffix(name, ".json") || strings.HasPrefix(name, runfolder.Rounds+"/") {
			return true, nil // These names hold a UUID, so they are nobody else's.
		}
		if data, err := st.Get(ctx, object.Location); err != nil || runfolder.IsDocument(data) {
			return err == nil, err
		}
	}
	return false, nil
}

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
	reason := compareFiles(work, manifest.Tables, objects)
	if reason == nil {
		return nil
	}
	status, err := Inspect(ctx, st, work)
	return &StaleRun{Reason: reason, Disposable: err == nil && (len(status.Pending) == 0 || stoppedAtBadInput(status))}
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
func stoppedAtBadInput(status *Status) bool {
	last := status.Stages[len(status.Stages)-1]
	return last.Stage != Commit && slices.ContainsFunc(last.Failed, func(f Failed) bool { return f.Class == fault.InvalidInput })
}

// IsStdin reports whether an input is the copy of standard input in a work folder.
func IsStdin(work, location string) bool {
	name, inside := store.Within(work, location)
	return inside && strings.HasPrefix(name, runfolder.StdinPrefix)
}
