package delta

import (
	"context"
	"errors"
	"path"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// sidecarFolder is where, within a table, a V2 checkpoint keeps its lists of files.
const sidecarFolder = LogFolder + "/_sidecars"

// readCheckpoint applies the parts of a checkpoint, and the sidecars that they name.
func (r *replay) readCheckpoint(ctx context.Context, st store.Store, parts []store.Object) error {
	var sidecars []string
	visit := func(a action) error {
		if a.Sidecar != nil {
			sidecars = append(sidecars, unescape(path.Base(a.Sidecar.Path)))
		}
		a.Remove = nil // A checkpoint keeps these only so that old files can be cleaned up.
		return r.apply(a)
	}
	for _, part := range parts {
		if err := eachAction(ctx, st, part, visit); err != nil {
			return err
		}
	}
	for _, name := range sidecars {
		sidecar, err := st.Stat(ctx, store.Join(r.table, sidecarFolder+"/"+name))
		if errors.Is(err, store.ErrNotFound) {
			return damaged(r.table, errors.New("the checkpoint's sidecar "+name+" is missing"))
		} else if err != nil {
			return err
		}
		if err := eachAction(ctx, st, sidecar, visit); err != nil {
			return err
		}
	}
	return nil
}

func eachAction(ctx context.Context, st store.Store, object store.Object, visit func(action) error) error {
	if strings.HasSuffix(object.Location, ".json") {
		return openJSON(ctx, st, object).each(visit)
	}
	source := store.NewReader(ctx, st, object)
	err := decodeParquet(ctx, source, visit)
	switch failure := source.Err(); {
	case failure != nil:
		return failure
	case err != nil:
		return damaged(object.Location, err)
	default:
		return nil
	}
}
