package tasks

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// describe looks at the files of a job's inputs, and makes the manifest of a new run.
func (t *task) describe(ctx context.Context, job runfolder.Job, listings []listing.Listing) (*runfolder.Manifest, error) {
	entry, err := catalog.Lookup(job.Spec)
	if err != nil {
		return nil, err
	}
	m := &runfolder.Manifest{Job: job, Survey: t.Survey}
	if m.Budget, err = t.budget(); err != nil {
		return nil, err
	}
	inputs := make([]*input.Description, len(job.Inputs))
	for side, in := range job.Inputs {
		pool := t.pool
		if store.IsS3(in.Location) {
			pool = par.New(min(requestsAtOnce, int(m.Budget.TaskMemory>>25)+1))
		}
		if inputs[side], err = input.Describe(ctx, t.folder.Store, pool, listings[side].Files, inputRequest(m, entry.Metric, side)); err != nil {
			return nil, err
		}
	}
	if len(inputs) == 2 {
		input.Align(inputs[0], inputs[1])
	}
	if err := input.CheckKept(job.Keep, inputs); err != nil {
		return nil, err
	}
	var units [][][]input.Unit
	for side, d := range inputs {
		whole, err := largestWhole(d, m.Budget)
		if err != nil {
			return nil, err
		}
		m.Whole, m.Tables, units = max(m.Whole, whole), append(m.Tables, d.Table), append(units, d.Units)
		m.Notes = slices.Concat(m.Notes, listings[side].Notes, d.Notes())
		m.Warnings = slices.Concat(m.Warnings, listings[side].Warnings, d.Warnings())
	}
	m.Warnings = append(m.Warnings, input.IdleOptions(inputs)...)
	m.Shards, m.Bytes = cutShards(units, m.Budget)
	if _, ok := entry.Metric.(metric.Vectors); !ok && sharesAnchors(job) {
		m.Anchors, err = t.chooseAnchors(ctx, m, entry.Metric)
	}
	return m, err
}

func inputRequest(m *runfolder.Manifest, distance metric.Metric, side int) input.Request {
	job := m.Job
	r := input.Request{
		Options: job.Options, Shape: distance.Shape(), Columns: job.Inputs[side].Columns, ID: job.Inputs[side].ID,
		Keep: job.Keep, Reserved: []string{"id"}, BlockBy: job.BlockBy, All: job.Result == runfolder.Dedup,
		Afford: func(what string, bytes int64) error { return checkHeld(what, bytes, m.Budget, "") },
	}
	_, r.Angular = distance.(metric.Cosine)
	if len(job.Inputs) == 2 {
		r.Side = []input.Side{input.Left, input.Right}[side]
	}
	if job.Result == runfolder.Clusters {
		r.Reserved = append(r.Reserved, "cluster_id")
	}
	return r
}
