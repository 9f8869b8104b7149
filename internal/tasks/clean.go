package tasks

import (
	"context"
	"errors"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/store"
)

// Cleaned is what Clean did.
type Cleaned struct {
	Files, Others int // Deleted; left because spjoin did not write them.
	Bytes         int64
}

// Clean deletes a run's own files. The manifest shows that the folder is a run's, so it goes last.
func Clean(ctx context.Context, st store.Store, work string) (c Cleaned, err error) {
	if work, err = store.Absolute(work); err != nil {
		return c, err
	}
	manifest := store.Join(work, string(runfile.ManifestName))
	data, err := st.Get(ctx, manifest)
	if errors.Is(err, store.ErrNotFound) || err == nil && !runfile.IsDocument(data) {
		return c, fault.Invalidf("%s holds no run, so nothing was deleted", work)
	} else if err != nil {
		return c, err
	}
	var own, folders []string
	if _, m, err := runfile.Open(ctx, st, work); err == nil {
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
		if name, _ := store.Within(work, object.Location); !runfile.Owns(name) {
			c.Others++
		} else if c.Files, c.Bytes = c.Files+1, c.Bytes+object.Size; object.Location != manifest {
			own = append(own, object.Location)
		}
	}
	if err := st.Delete(ctx, own...); err != nil {
		return c, err
	}
	for _, name := range runfile.Subfolders {
		folders = append(folders, store.Join(work, name))
	}
	defer store.Tidy(append(folders, work)...)
	return c, st.Delete(ctx, manifest)
}

// IsStdin reports whether an input is the copy of standard input in a work folder.
func IsStdin(work, location string) bool {
	name, inside := store.Within(work, location)
	return inside && strings.HasPrefix(name, runfile.StdinPrefix)
}
