package tasks

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

func (t *task) commit(ctx context.Context) error {
	ctx = store.Uncached(store.WithBuffers(ctx, t.manifest.Budget.TaskMemory/8))
	out, err := t.destination()
	if err != nil {
		return err
	}
	t.store.ExpectStat(ctx, out.marker())
	r, err := t.gatherResult(ctx)
	if err != nil {
		return err
	}
	csv := &output.CSV{KeepFormulas: out.KeepFormulas}
	var guarded int64
	writeCSV := func(w io.Writer) error {
		defer func() { guarded = csv.Guarded.Swap(0) }()
		return r.writeLines(ctx, w, csv)
	}
	if err := t.publish(ctx, out, r, writeCSV); err != nil || guarded == 0 {
		return err
	}
	t.response.Totals.Warnings = append(t.response.Totals.Warnings, fmt.Sprintf("put an apostrophe before text that a spreadsheet "+
		"would run as a formula, in %s of the CSV's cells; --keep-formulas leaves such text as it is", humanize.Comma(guarded)))
	return nil
}

func (t *task) publish(ctx context.Context, out destination, r *result, writeCSV func(io.Writer) error) (err error) {
	var written store.Object
	if out.kind != toStdout {
		if t.response.Reused, err = t.published(ctx, runfolder.CommittedName, out.marker()); t.response.Reused && !out.Overwrite || err != nil {
			return err
		}
		t.response.Reused = t.response.Reused && out.kind != toCSV // Its flags may have changed.
	}
	switch {
	case t.response.Reused:
		return nil
	case out.kind == toStdout && t.worker.Stdout == nil:
		return fault.Invalidf("a commit request needs an output")
	case out.kind == toStdout && r.count != nil:
		_, err = fmt.Fprintln(t.worker.Stdout, *r.count)
	case out.kind == toStdout:
		err = writeCSV(t.worker.Stdout)
	case out.kind == toFolder:
		err = t.writeFolder(ctx, out, r)
	case out.kind == toCSV:
		err = writeFile(ctx, out, writeCSV)
	case out.kind == toJSONLines:
		err = writeFile(ctx, out, func(w io.Writer) error { return r.writeLines(ctx, w, output.JSONLines{}) })
	default:
		err = writeFile(ctx, out, func(w io.Writer) error { return r.writeParquet(ctx, w) })
	}
	if err == nil && out.kind != toStdout {
		written, err = out.store.Stat(ctx, out.marker())
	}
	if err == nil {
		_, err = runfolder.Save(ctx, t.folder, runfolder.CommittedName, &runfolder.Committed{Output: written}, store.Replace)
	}
	return err
}

// published reports whether a file is still as this run wrote it, going by a receipt.
func (t *task) published(ctx context.Context, name runfolder.Name[runfolder.Committed], location string) (bool, error) {
	receipt, err := runfolder.Load(ctx, t.folder, name)
	if err == nil {
		var found store.Object
		if found, err = t.folder.Store.Stat(ctx, location); err == nil {
			return found == receipt.Output, nil
		}
	}
	if _, damaged := errors.AsType[*runfolder.Damage](err); damaged || errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return false, err
}

// writeFile takes a file with the very bytes it would write for its own: an earlier attempt may
// have stopped between publishing it and writing the receipt.
func writeFile(ctx context.Context, out destination, write func(io.Writer) error) error {
	if out.Overwrite {
		return store.Write(ctx, out.store, out.Location, store.Replace, write)
	}
	own, theirs := sha256.New(), sha256.New()
	found, err := out.store.Stat(ctx, out.Location)
	if errors.Is(err, store.ErrNotFound) {
		if err = store.Write(ctx, out.store, out.Location, store.Exclusive, write); !errors.Is(err, store.ErrExists) {
			return err
		}
		found, err = out.store.Stat(ctx, out.Location)
	}
	if err == nil {
		err = write(own)
	}
	if err == nil {
		err = store.Copy(ctx, out.store, theirs, found, 0, found.Size)
	}
	if err == nil && !bytes.Equal(own.Sum(nil), theirs.Sum(nil)) {
		return out.errExists()
	}
	return err
}

// success is the content of _SUCCESS.
type success struct {
	Format int      `json:"format"`
	Run    string   `json:"run"`
	Parts  []string `json:"parts"`
}

func (t *task) writeFolder(ctx context.Context, out destination, r *result) error {
	pieces, marker := r.split(), success{Format: output.Version, Run: t.folder.Run}
	var locations []string
	for i := range pieces {
		marker.Parts, locations = append(marker.Parts, partName(i)), append(locations, store.Join(out.Location, partName(i)))
	}
	text, err := json.Marshal(marker)
	if err != nil {
		return err
	}
	// The marker is read before the parts are listed, so that a twin's marker is never seen without its parts.
	found, err := out.store.Get(ctx, out.marker())
	marked := err == nil
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	old, err := out.oldParts(ctx)
	if err != nil {
		return err
	}
	switch own := bytes.Equal(found, text); {
	case marked && own && slices.Equal(old, locations):
		return nil
	case marked && !own && !out.Overwrite:
		return out.errExists()
	case marked:
		// An old marker goes first and the new one comes last, so that neither vouches for a mixture.
		if err := out.store.Delete(ctx, out.marker()); err != nil {
			return err
		}
	}
	if err := out.store.Delete(ctx, slices.DeleteFunc(old, func(l string) bool { return slices.Contains(locations, l) })...); err != nil {
		return err
	}
	var written atomic.Int64
	err = t.pool.For(ctx, len(pieces), func(i int) error {
		if done, err := t.published(ctx, runfolder.PublishedName(i), locations[i]); done || err != nil {
			return err
		}
		defer func() {
			if ctx.Err() == nil {
				written.Add(1)
			}
		}()
		return t.writePiece(ctx, i, pieces[i], locations[i])
	})
	if err != nil && outOfTime(ctx) && written.Load() > 0 {
		return errUnfinished // The next attempt carries on.
	}
	if err != nil {
		return err // The parts stay: a twin may be about to vouch for them, and a rerun reuses them.
	}
	return store.Put(ctx, out.store, out.marker(), store.Replace, text)
}

func (t *task) writePiece(ctx context.Context, index int, piece *result, location string) error {
	if err := store.Write(ctx, t.folder.Store, location, store.Replace, func(w io.Writer) error { return piece.writeParquet(ctx, w) }); err != nil {
		return err
	}
	object, err := t.folder.Store.Stat(ctx, location)
	if err == nil {
		_, err = runfolder.Save(ctx, t.folder, runfolder.PublishedName(index), &runfolder.Committed{Output: object}, store.Replace)
	}
	return err
}
