package tasks

import (
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// scan begins a run, or checks that the one in the folder is of the same job and the same files.
func (t *task) scan(ctx context.Context) error {
	if t.Job == nil {
		return fault.Invalidf("a scan request needs a job")
	}
	job, err := checkJob(*t.Job)
	if err != nil {
		return err
	}
	out, err := t.destination()
	if err != nil {
		return err
	}
	t.store.ExpectStat(ctx, out.marker())
	listings, objects := make([]listing.Listing, len(job.Inputs)), make([][]store.Object, len(job.Inputs))
	awaitProbe := out.beginProbe(ctx)
	defer awaitProbe()
	for side, in := range job.Inputs {
		if listings[side], err = listing.List(ctx, t.folder.Store, in.Location); err != nil {
			return err
		}
		objects[side] = listings[side].Files
	}

	if err := checkApart(job, objects, t.folder.Location, out); err != nil {
		return err
	}

	folder, manifest, err := runfolder.Open(ctx, t.folder.Store, t.folder.Location)
	t.response.Reused = !errors.Is(err, store.ErrNotFound)
	if !t.response.Reused {
		folder, manifest, err = t.startRun(ctx, job, listings, out)
	}
	if err != nil {
		return err
	}
	t.folder, t.manifest = folder, manifest
	t.response.Notes, t.response.Warnings = manifest.Notes, manifest.Warnings
	for _, table := range manifest.Tables {
		t.response.Columns = append(t.response.Columns, input.Abridge(table.Columns))
	}
	if err := compareJobs(folder, manifest.Job, job); err != nil {
		return err
	}
	if err := compareFiles(folder.Location, manifest.Tables, objects); err != nil || !t.response.Reused {
		return err
	}
	// Once there is a schedule, the output that is there may be this run's own. Commit can tell.
	if _, err := folder.Store.Stat(ctx, folder.Path(string(runfolder.ScheduleName))); err == nil {
		return out.checkWritableIfMissing(ctx)
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return out.checkFree(ctx)
}

func (t *task) startRun(ctx context.Context, job runfolder.Job, listings []listing.Listing, out destination) (runfolder.Folder, *runfolder.Manifest, error) {
	folder := runfolder.Folder{Store: t.folder.Store, Location: t.folder.Location, Run: uuid.NewString()}
	manifest, err := t.describe(ctx, job, listings)
	if err == nil {
		err = out.checkFree(ctx)
	}
	if err != nil {
		return folder, nil, err
	}
	for object, err := range folder.Store.List(ctx, folder.Location, 0) {
		if err != nil {
			return folder, nil, err
		}
		if object.Location == out.Location {
			continue
		}
		if other, stored, err := runfolder.Open(ctx, folder.Store, folder.Location); !errors.Is(err, store.ErrNotFound) {
			return other, stored, err // A twin began meanwhile.
		}
		return folder, nil, fault.Invalidf("--work %s holds other files, such as %s; give an empty or new folder", folder.Location, object.Location)
	}
	if stands, err := runfolder.Save(ctx, folder, runfolder.ManifestName, manifest, store.Exclusive); stands || err != nil {
		return folder, manifest, err
	}
	return runfolder.Open(ctx, folder.Store, folder.Location)
}

// cutShards groups the units of each side's files, in order, into shards of about equal size.
func cutShards(units [][][]input.Unit, budget runfolder.Budget) (shards []runfolder.Shard, total int64) {
	const minBytes = 16 << 10 // What opening a unit is worth.
	for _, file := range slices.Concat(units...) {
		for _, unit := range file {
			total += max(unit.Bytes, minBytes)
		}
	}
	target := shardBytes(budget, total)
	for side, files := range units {
		filled := target
		for file := range files {
			for i, unit := range files[file] {
				size := max(unit.Bytes, minBytes)
				if filled+size > target {
					shards, filled = append(shards, runfolder.Shard{Side: side}), 0
				}
				filled += size
				extend(&shards[len(shards)-1], input.UnitRange{File: file, From: i, To: i + 1}, unit.Rows, float64(size)/float64(total))
			}
		}
	}
	return shards, total
}

func extend(s *runfolder.Shard, piece input.UnitRange, rows int64, share float64) {
	if last := len(s.Units) - 1; last >= 0 && s.Units[last].File == piece.File {
		s.Units[last].To = piece.To
	} else {
		s.Units = append(s.Units, piece)
	}
	s.Share += share
	if rows < 0 || s.Rows < 0 {
		s.Rows = -1
	} else {
		s.Rows += rows
	}
}

func compareFiles(folder string, tables []input.Table, objects [][]store.Object) error {
	for side, table := range tables {
		was := map[string]store.Object{}
		for _, file := range table.Files {
			was[file.Location] = file.Object
		}
		for _, object := range objects[side] {
			if was[object.Location] != object {
				return staleInput(folder, object.Location+" is new or has changed")
			}
			delete(was, object.Location)
		}
		for location := range was {
			return staleInput(folder, location+" has gone")
		}
	}
	return nil
}

func staleInput(folder, what string) error {
	return fault.Invalidf("%s since the run in %s began; give --work a new folder, or empty this one with `spjoin clean %s`", what, folder, folder)
}
