package tasks

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/output"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/store"
)

func (t *task) commit(ctx context.Context) error {
	t.response.Next = 0
	out, err := t.destination()
	if err != nil {
		return err
	}
	r, err := t.gatherResult(ctx)
	if err != nil {
		return err
	}
	if out.kind == toStdout {
		if t.worker.Stdout == nil {
			return fault.Invalidf("a commit request needs an output")
		}
		return r.writeCSV(ctx, t.worker.Stdout)
	}

	if t.response.Reused, err = t.committed(ctx, out); t.response.Reused || err != nil {
		return err
	}
	switch out.kind {
	case toFolder:
		err = t.writeFolder(ctx, out, r)
	case toCSV:
		err = writeFile(ctx, out, func(w io.Writer) error { return r.writeCSV(ctx, w) })
	default:
		err = writeFile(ctx, out, func(w io.Writer) error { return r.writeParquet(ctx, w) })
	}
	if err != nil {
		return err
	}
	written, err := out.store.Stat(ctx, out.marker())
	if err == nil {
		_, err = runfile.Save(ctx, t.folder, runfile.CommittedName, &runfile.Committed{Output: written}, store.Replace)
	}
	return err
}

func (t *task) gatherResult(ctx context.Context) (*result, error) {
	schedule, err := t.loadSchedule(ctx)
	if err != nil {
		return nil, err
	}
	reduced, err := receipts(ctx, t, len(schedule.Tasks), runfile.ReducedName)
	if err != nil {
		return nil, err
	}
	r, totals := &result{task: t, schema: t.pairsSchema()}, &Totals{RowCounts: schedule.RowCounts, Cells: len(schedule.Cells)}
	for _, receipt := range reduced {
		totals.Pairs, totals.Verifications = totals.Pairs+receipt.Pairs, totals.Verifications+receipt.Counts.Measured
		if receipt.Part != nil {
			r.parts, r.bytes = append(r.parts, *receipt.Part), r.bytes+receipt.Part.Length
		}
	}
	t.response.Totals = totals
	return r, nil
}

// committed reports whether the output is still as this run wrote it.
func (t *task) committed(ctx context.Context, out destination) (bool, error) {
	receipt, err := runfile.Load(ctx, t.folder, runfile.CommittedName)
	if err == nil {
		var found store.Object
		if found, err = out.store.Stat(ctx, out.marker()); err == nil {
			return found == receipt.Output, nil
		}
	}
	if errors.Is(err, store.ErrNotFound) {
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
	old, err := out.oldParts(ctx)
	if err != nil {
		return err
	}
	switch found, err := store.Get(ctx, out.store, out.marker()); {
	case err == nil && bytes.Equal(found, text) && slices.Equal(old, locations):
		return nil
	case err == nil && !out.Overwrite && !bytes.Equal(found, text):
		return out.errExists()
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return err
	}

	// The marker goes first and comes back last, so that it never vouches for a mixture.
	if err := out.store.Delete(ctx, out.marker()); err != nil {
		return err
	}
	if err := out.store.Delete(ctx, slices.DeleteFunc(old, func(l string) bool { return slices.Contains(locations, l) })...); err != nil {
		return err
	}
	err = t.pool.For(ctx, len(pieces), func(i int) error {
		return store.Write(ctx, out.store, locations[i], store.Replace, func(w io.Writer) error { return pieces[i].writeParquet(ctx, w) })
	})
	if err == nil {
		err = store.Put(ctx, out.store, out.marker(), store.Replace, text)
	}
	if err != nil {
		// Leave no part behind, unless the marker is there after all: a twin's, or one whose reply was lost.
		ctx = context.WithoutCancel(ctx)
		if _, missing := out.store.Stat(ctx, out.marker()); errors.Is(missing, store.ErrNotFound) {
			_ = out.store.Delete(ctx, locations...)
		}
	}
	return err
}
