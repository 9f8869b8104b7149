package tasks

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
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
	objects := make([][]store.Object, len(job.Inputs))
	for side, in := range job.Inputs {
		if objects[side], err = input.List(ctx, t.folder.Store, in.Location); err != nil {
			return err
		}
	}

	if err := checkApart(job, objects, t.folder.Location, out); err != nil {
		return err
	}

	folder, manifest, err := runfile.Open(ctx, t.folder.Store, t.folder.Location)
	if t.response.Reused = !errors.Is(err, store.ErrNotFound); !t.response.Reused {
		folder, manifest, err = t.startRun(ctx, job, objects, out)
	}
	if err != nil {
		return err
	}
	t.folder, t.manifest = folder, manifest
	if err := compareJobs(folder.Location, manifest.Job, job); err != nil {
		return err
	}
	if err := compareFiles(folder.Location, manifest.Tables, objects); err != nil || !t.response.Reused {
		return err
	}
	// Once there is a schedule, the output that is there may be this run's own. Commit can tell.
	if _, err := folder.Store.Stat(ctx, folder.Path(string(runfile.ScheduleName))); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return out.checkFree(ctx)
}

func (t *task) startRun(ctx context.Context, job runfile.Job, objects [][]store.Object, out destination) (runfile.Folder, *runfile.Manifest, error) {
	folder := runfile.Folder{Store: t.folder.Store, Location: t.folder.Location, Run: uuid.NewString()}
	manifest, err := t.describe(ctx, job, objects)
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
		if other, stored, err := runfile.Open(ctx, folder.Store, folder.Location); !errors.Is(err, store.ErrNotFound) {
			return other, stored, err // A twin began meanwhile.
		}
		return folder, nil, fault.Invalidf("--work %s holds other files, such as %s; give an empty or new folder", folder.Location, object.Location)
	}
	if stands, err := runfile.Save(ctx, folder, runfile.ManifestName, manifest, store.Exclusive); stands || err != nil {
		return folder, manifest, err
	}
	return runfile.Open(ctx, folder.Store, folder.Location)
}

func (t *task) describe(ctx context.Context, job runfile.Job, objects [][]store.Object) (*runfile.Manifest, error) {
	entry, err := catalog.Lookup(job.Spec)
	if err != nil {
		return nil, err
	}
	m := &runfile.Manifest{Job: job, Survey: t.Survey}
	if m.Budget, err = t.budget(); err != nil {
		return nil, err
	}
	keep, err := keptColumns(job)
	if err != nil {
		return nil, err
	}
	var units [][][]input.Unit
	var names []string
	for side, in := range job.Inputs {
		pool := t.pool
		if store.IsS3(in.Location) {
			pool = par.New(min(requestsAtOnce, int(m.Budget.TaskMemory>>25)+1))
		}
		d, err := input.Describe(ctx, t.folder.Store, pool, objects[side], input.Request{
			Options: job.Options, Shape: entry.Metric.Shape(), Columns: in.Columns, ID: in.ID, Keep: keep, BlockBy: job.BlockBy,
			All: job.Result == runfile.Dedup, FlagPrefix: []string{"", "right-"}[side],
		})
		if err != nil {
			return nil, err
		}
		whole, err := largestWhole(d, m.Budget)
		if m.Whole = max(m.Whole, whole); err != nil {
			return nil, err
		}
		m.Tables, m.Notes, units, names = append(m.Tables, d.Table), append(m.Notes, d.Notes...), append(units, d.Units), append(names, d.Names...)
	}
	for _, name := range keep {
		if len(names) > 0 && !slices.ContainsFunc(m.Tables, func(t input.Table) bool { return t.Carried.HasField(name) }) {
			return nil, fault.Invalidf("no column %q for --keep; the columns are %s", name, input.ListNames(names))
		}
	}
	m.Shards, m.Bytes = cutShards(units, m.Budget)
	if _, ok := entry.Metric.(metric.Vectors); !ok && sharesAnchors(job) {
		m.Anchors, err = t.chooseAnchors(ctx, m, entry.Metric)
	}
	return m, err
}

// keptColumns leaves out repeats, and a column whose name in the result the id already has.
func keptColumns(job runfile.Job) (keep []string, err error) {
	for _, name := range job.Keep {
		taken := strings.EqualFold(name, "id") || job.Result == runfile.Clusters && name == "cluster_id"
		if taken && slices.ContainsFunc(job.Inputs, func(in runfile.Input) bool { return !strings.EqualFold(in.ID, name) }) {
			return nil, fault.Invalidf("--keep %s: the result has a column of that name; to print this one there, give --id %s", name, name)
		}
		if !taken && !slices.Contains(keep, name) {
			keep = append(keep, name)
		}
	}
	return keep, nil
}

// cutShards groups the units of each side's files, in order, into shards of about equal size.
func cutShards(units [][][]input.Unit, budget runfile.Budget) (shards []runfile.Shard, total int64) {
	const leastBytes = 16 << 10 // What opening a unit is worth.
	for _, file := range slices.Concat(units...) {
		for _, unit := range file {
			total += max(unit.Bytes, leastBytes)
		}
	}
	target := shardBytes(budget, total)
	for side, files := range units {
		filled := target
		for file := range files {
			for i, unit := range files[file] {
				size := max(unit.Bytes, leastBytes)
				if filled+size > target {
					shards, filled = append(shards, runfile.Shard{Side: side}), 0
				}
				filled += size
				extend(&shards[len(shards)-1], input.Piece{File: file, From: i, To: i + 1}, unit.Rows, float64(size)/float64(total))
			}
		}
	}
	return shards, total
}

func extend(s *runfile.Shard, piece input.Piece, rows int64, share float64) {
	if last := len(s.Pieces) - 1; last >= 0 && s.Pieces[last].File == piece.File {
		s.Pieces[last].To = piece.To
	} else {
		s.Pieces = append(s.Pieces, piece)
	}
	if s.Share += share; rows < 0 || s.Rows < 0 {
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
	return fault.Invalidf("%s since the run in %s began; give --work a new folder, or empty this one with `spjoin clean`", what, folder)
}
