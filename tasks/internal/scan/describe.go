package scan

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/prefer"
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
	inputs, err := describeInputs(ctx, t, b, listings, t.Job.Request)
	if err == nil {
		err = describe.CheckKept(t.Job.Keep, inputs)
	}
	if err != nil {
		return nil, err
	}
	if err := checkPreferred(t.Job, inputs[0]); err != nil {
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
	tests, err := describeTests(ctx, t, b, listings, m, units)
	if err != nil {
		return nil, err
	}
	m.Warnings = append(m.Warnings, describe.IdleOptions(slices.Concat(inputs, tests))...)
	m.Shards, m.Bytes = shard.Cut(units, b)
	chooseStreamed(t.Job, b, m, units)
	if !features.ShareAnchors(t.Job) {
		return m, nil
	}
	anchors, err := chooseAnchors(ctx, t, inputs, m.Shards)
	m.Anchors = runfolder.StoreValues(anchors)
	return m, err
}

func describeInputs(ctx context.Context, t Task, b budget.Budget, listings []listing.Listing, requestOf func(side int) request.Request) (inputs []*describe.Description, err error) {
	for side, in := range t.Job.Inputs {
		pool := t.Pool
		if traits := t.Store.Traits(in.Location); traits.Remote {
			pool = par.New(min(traits.Concurrency, b.Describers()))
		}
		req := requestOf(side)
		req.Afford = func(what string, bytes int64) error { return b.CheckWhole(what, bytes, "") }
		d, err := describe.Describe(ctx, t.Store, pool, listings[side].Files, req)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, d)
	}
	if len(inputs) == 2 {
		err = describe.Align(inputs[0], inputs[1])
	}
	return inputs, err
}

// describeTests adds to a manifest the tables of the condition's tests, and their bytes to the units of each input.
func describeTests(ctx context.Context, t Task, b budget.Budget, listings []listing.Listing, m *stored.Manifest, units [][][]datafile.Unit) (all []*describe.Description, err error) {
	for _, test := range t.Job.Tests {
		inputs, err := describeInputs(ctx, t, b, listings, func(side int) request.Request { return t.Job.TestRequest(test, side) })
		if err != nil {
			return nil, err
		}
		tables := make([]stored.Table, len(inputs))
		for side, d := range inputs {
			if tables[side], err = d.Stored(); err != nil {
				return nil, err
			}
			if err := addUnits(units[side], d); err != nil {
				return nil, err
			}
			m.Notes, m.Warnings = appendNew(m.Notes, d.Notes()), appendNew(m.Warnings, d.Warnings())
		}
		m.Tests, all = append(m.Tests, tables), append(all, inputs...)
	}
	return all, nil
}

func appendNew(known, more []string) []string {
	return append(known, slices.DeleteFunc(more, func(s string) bool { return slices.Contains(known, s) })...)
}

// addUnits allows for a test's columns being read beside the others.
func addUnits(units [][]datafile.Unit, d *describe.Description) error {
	for file, own := range d.Units {
		if !slices.EqualFunc(units[file], own, func(a, b datafile.Unit) bool { return a.Rows == b.Rows }) {
			return fault.Invalidf("%s: the columns of {opt:where} give it other rows than those that are compared; settle how it is read with {opt:format} and {opt:header}", d.Files[file].Location)
		}
		for i := 0; i < len(own) && d.Files[file].Text == nil; i++ { // A unit of text has the bytes of all columns.
			units[file][i].Bytes += own[i].Bytes
		}
	}
	return nil
}

func checkPreferred(j *job.Job, left *describe.Description) error {
	order, err := prefer.Parse(j.Prefer)
	if err != nil || left.Preferred == nil {
		return err
	}
	return order.Check(left.Files[0].Location, left.Preferred.Fields())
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
