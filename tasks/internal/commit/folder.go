package commit

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// partBytes is the size of a part file: the one that Spark reads as a single split.
const partBytes = 128 << 20

// success is the content of _SUCCESS. It is frozen.
type success struct {
	Format int      `json:"format"`
	Run    string   `json:"run"`
	Parts  []string `json:"parts"`
}

// writeFolder writes part files and then the marker. An old marker goes first, so that neither vouches for a mixture.
func writeFolder(ctx context.Context, out destination.Output, files resultfile.Files) error {
	parts, content := files.Split(partBytes), success{Format: output.Version, Run: files.Run.Folder.Run}
	var locations []string
	for i := range parts {
		content.Parts = append(content.Parts, destination.PartName(i))
		locations = append(locations, store.Join(out.Location, destination.PartName(i)))
	}
	marker, err := json.Marshal(content)
	if err != nil {
		return err
	}
	if complete, err := clearFolder(ctx, out, marker, locations); complete || err != nil {
		return err
	}
	// After a failure the parts stay: a twin may be about to vouch for them, and a rerun reuses them.
	if err := writeParts(ctx, parts, locations); err != nil {
		return err
	}
	return store.Put(ctx, out.Store, out.Marker(), store.Replace, marker)
}

// clearFolder deletes any old marker and the parts that will not be replaced, unless the folder is complete.
func clearFolder(ctx context.Context, out destination.Output, marker []byte, locations []string) (complete bool, err error) {
	// The marker is read before the parts are listed, so that a twin's marker is never seen without its parts.
	found, err := out.Store.Get(ctx, out.Marker())
	marked := err == nil
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return false, err
	}
	old, err := out.OldParts(ctx)
	if err != nil {
		return false, err
	}
	switch own := bytes.Equal(found, marker); {
	case marked && own && slices.Equal(old, locations):
		return true, nil
	case marked && !own && !out.Overwrite:
		return false, out.ErrExists()
	case marked:
		if err := out.Store.Delete(ctx, out.Marker()); err != nil {
			return false, err
		}
	}
	return false, out.Store.Delete(ctx, slices.DeleteFunc(old, func(l string) bool { return slices.Contains(locations, l) })...)
}

// writeParts writes those that have no receipt. If time runs out after it has written any, the next attempt carries on.
func writeParts(ctx context.Context, parts []resultfile.Files, locations []string) error {
	r := parts[0].Run
	var advanced atomic.Bool
	err := r.Pool.For(ctx, len(parts), func(i int) error {
		name := runfolder.PublishedName(i)
		if written, err := isWritten(ctx, r.Folder, name, locations[i]); written || err != nil {
			return err
		}
		err := store.Write(ctx, r.Folder.Store, locations[i], store.Replace, func(w io.Writer) error { return parts[i].WriteParquet(ctx, w) })
		if err == nil {
			err = noteWritten(ctx, r.Folder, name, locations[i])
		}
		if err == nil {
			advanced.Store(true)
		}
		return err
	})
	if err != nil && receipt.OutOfTime(ctx) && advanced.Load() {
		return receipt.Unfinished{}
	}
	return err
}
