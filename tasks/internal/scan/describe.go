package scan

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/features"
)

// newManifest looks at the files of a job's inputs, and makes the manifest of a new run.
func newManifest(ctx context.Context, t Task, listings []listing.Listing) (m *stored.Manifest, err error) {
	m = &stored.Manifest{Job: t.Job.Job, Survey: t.Survey}
	if m.Budget, err = budget.Complete(t.Budget, t.WorkerMemory); err != nil {
		return nil, err
	}
	b := budget.Of(m.Budget)
	inputs, err := describeInputs(ctx, t, b, listings)
	if err != nil {
		return nil, err
	}
	var units [][][]datafile.Unit
	for side, d := range inputs {
		whole, err := largestWhole(d, b)
		if err != nil {
			return nil, err
		}
		table, err := d.Stored()
		if err != nil {
			return nil, err
		}
		units = append(units, d.Units)
		m.Whole = max(m.Whole, whole)
		m.Tables = append(m.Tables, table)
		m.Notes = slices.Concat(m.Notes, listings[side].Notes, d.Notes())
		m.Warnings = slices.Concat(m.Warnings, listings[side].Warnings, d.Warnings())
	}
	m.Warnings = append(m.Warnings, describe.IdleOptions(inputs)...)
	m.Shards, m.Bytes = shard.Cut(units, b)
	if !features.ShareAnchors(t.Job) {
		return m, nil
	}
	anchors, err := chooseAnchors(ctx, t, inputs, m.Shards)
	m.Anchors = runfolder.StoreValues(anchors)
	return m, err
}

func describeInputs(ctx context.Context, t Task, b budget.Budget, listings []listing.Listing) (inputs []*describe.Description, err error) {
	for side, in := range t.Job.Inputs {
		pool := t.Pool
		if traits := t.Store.Traits(in.Location); traits.Remote {
			pool = par.New(min(traits.Concurrency, b.Describers()))
		}
		d, err := describe.Describe(ctx, t.Store, pool, listings[side].Files, inputRequest(t.Job, b, side))
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, d)
	}
	if len(inputs) == 2 {
		describe.Align(inputs[0], inputs[1])
	}
	return inputs, describe.CheckKept(t.Job.Keep, inputs)
}

func inputRequest(j *job.Job, b budget.Budget, side int) request.Request {
	traits := j.Kind.Traits()
	r := request.Request{
		Options: request.Options(j.Reading), Shape: j.Distance.Shape(), Angular: j.Distance.Properties().Angular,
		Columns: j.Inputs[side].Columns, ID: j.Inputs[side].ID, Keep: j.Keep, BlockBy: j.BlockBy,
		Reserved: append([]string{"id"}, traits.OwnColumns...), All: traits.AllColumns,
		Afford: func(what string, bytes int64) error { return b.CheckWhole(what, bytes, "") },
	}
	if len(j.Inputs) == 2 {
		r.Side = []request.Side{request.Left, request.Right}[side]
	}
	return r
}

// largestWhole returns the most bytes that reading an input holds at once. It refuses an input that
// cannot be read within the budget.
func largestWhole(d *describe.Description, b budget.Budget) (largest int64, err error) {
	for file, units := range d.Units {
		for _, unit := range units {
			if unit.Held <= largest {
				continue
			}
			largest = unit.Held
			if err := b.CheckWhole(d.Files[file].Location+" has a record batch", unit.Held, ", or write smaller batches"); err != nil {
				return 0, err
			}
		}
	}
	return largest, nil
}
