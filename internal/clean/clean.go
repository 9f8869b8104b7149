// Package clean deletes a run's own files, and nothing else.
package clean

import (
	"context"
	"errors"
	"strings"

	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// Report is what was done.
type Report struct {
	Files, Others int // Deleted; left because spjoin did not write them.
	Bytes         int64
}

// ClaimsFolder is where, in a default work folder in S3, commands and executions say that they use it.
// The dot hides it from a listing of the work folder.
const ClaimsFolder = ".spjoin-claims"

var errNoRun = errors.New("holds no run")

// Folder deletes a run's own files, and any claims on its folder.
func Folder(ctx context.Context, st store.Store, work string) (Report, error) {
	work, err := store.Absolute(work)
	if err != nil {
		return Report{}, err
	}
	c, err := Run(ctx, st, work)
	if !st.Traits(work).Remote || err != nil && !errors.Is(err, errNoRun) {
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

// Run deletes a run's own files from an absolute location. The manifest best shows that the
// folder is a run's, so it goes last.
func Run(ctx context.Context, st store.Store, work string) (c Report, err error) {
	manifest := store.Join(work, string(runfolder.ManifestName))
	if found, err := holdsRun(ctx, st, work); err != nil {
		return c, err
	} else if !found {
		return c, fault.Invalidf("%s %w, so nothing was deleted", work, errNoRun)
	}
	var own, folders []string
	if folder, m, err := runfolder.Open(ctx, st, work); err == nil {
		if unfinished, err := runfolder.Load(ctx, folder, runfolder.CommittingName); err == nil {
			runfolder.AbortUpload(ctx, st, unfinished)
		}
		for _, in := range m.Job.Inputs {
			if runfolder.IsStdin(work, in.Location) {
				own = append(own, in.Location)
				c.Files++
			}
		}
	}
	for object, err := range st.List(ctx, work, 0) {
		if err != nil {
			return c, err
		}
		if name, _ := store.Within(work, object.Location); !runfolder.Owns(name) {
			c.Others++
			continue
		}
		c.Files++
		c.Bytes += object.Size
		if object.Location != manifest {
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

// Cells deletes the copies of the input's rows from the folder of a run whose tasks are all done. They are
// most of its bytes, and committing it again does not read them.
func Cells(ctx context.Context, st store.Store, work string) error {
	var copies []string
	for _, subfolder := range []string{runfolder.CellsFolder, runfolder.GatheredFolder} {
		for object, err := range st.List(ctx, store.Join(work, subfolder), 1) {
			if err != nil {
				return err
			}
			if name, _ := store.Within(work, object.Location); runfolder.Owns(name) && !strings.HasSuffix(name, ".json") {
				copies = append(copies, object.Location)
			}
		}
	}
	return st.Delete(ctx, copies...)
}

// holdsRun reports whether spjoin wrote a folder's manifest, or without one any of its files. A manifest
// is the first file to expire, and a task that was under way may write after its folder was cleaned.
func holdsRun(ctx context.Context, st store.Store, work string) (bool, error) {
	data, err := st.Get(ctx, store.Join(work, string(runfolder.ManifestName)))
	if !errors.Is(err, store.ErrNotFound) {
		return envelope.Is(data), err
	}
	for object, err := range st.List(ctx, work, 0) {
		if err != nil {
			return false, err
		}
		name, _ := store.Within(work, object.Location)
		if !runfolder.Owns(name) {
			continue
		}
		if !strings.HasSuffix(name, ".json") || strings.HasPrefix(name, runfolder.RoundsFolder+"/") {
			return true, nil // These names hold a UUID, so they are nobody else's.
		}
		if data, err := st.Get(ctx, object.Location); err != nil || envelope.Is(data) {
			return err == nil, err
		}
	}
	return false, nil
}
