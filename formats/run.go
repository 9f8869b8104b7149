// Package formats opens a run's folder, and has the stored documents that other programs may read or
// write: the job, its budget, and the parameters that were fitted to the input.
//
// These structs are frozen. A field keeps its name and meaning in every release, and a folder that any
// earlier release wrote still opens. The documents that only tasks exchange are not exported.
package formats

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/store"
)

// Run is a run's folder, finished or not.
type Run struct {
	ID     string
	Format int // The version of the folder's format.
	Job    Job
	Budget Budget
	Shards int // How many the inputs were cut into, the left input's first.

	store  store.Store
	folder string
	sides  []int
}

// Fit is what a fit task found in one shard.
type Fit struct {
	Input int    // 0 for the left, 1 for the right.
	Rows  int64  // Skipped ones included.
	Model *Model // Nil if no row could be fitted.
}

// Open reads the run in a folder, on a disk or in S3. If there is none, the error matches [fs.ErrNotExist].
func Open(ctx context.Context, folder string) (*Run, error) {
	folder, err := store.Absolute(folder)
	if err != nil {
		return nil, err
	}
	r := &Run{store: store.New(""), folder: folder}
	var manifest struct {
		Job    Job
		Budget Budget
		Shards []struct{ Side int }
	}
	header, err := r.read(ctx, "run.json", func(body []byte) error { return json.Unmarshal(body, &manifest) })
	if err != nil {
		return nil, err
	}
	r.ID, r.Format = header.Run, header.Format
	r.Job, r.Budget, r.Shards = manifest.Job, manifest.Budget, len(manifest.Shards)
	for _, shard := range manifest.Shards {
		r.sides = append(r.sides, shard.Side)
	}
	return r, nil
}

// Fit reads a shard's fitted parameters. If its task has not finished, the error matches [fs.ErrNotExist].
func (r *Run) Fit(ctx context.Context, shard int) (Fit, error) {
	if shard < 0 || shard >= len(r.sides) {
		return Fit{}, fault.Invalidf("no shard %d: this run has %d, numbered from 0", shard, len(r.sides))
	}
	var receipt struct {
		Rows  []int64
		Model *Model
	}
	if _, err := r.read(ctx, fmt.Sprintf("fit/%05d.json", shard), func(body []byte) error { return json.Unmarshal(body, &receipt) }); err != nil {
		return Fit{}, err
	}
	fit := Fit{Input: r.sides[shard], Model: receipt.Model}
	for _, rows := range receipt.Rows {
		fit.Rows += rows
	}
	return fit, nil
}

func (r *Run) read(ctx context.Context, name string, decode func(body []byte) error) (envelope.Header, error) {
	location := store.Join(r.folder, name)
	data, err := r.store.Get(ctx, location)
	if errors.Is(err, store.ErrNotFound) {
		err = fault.Mark(fs.ErrNotExist, err)
	}
	if err != nil {
		return envelope.Header{}, option.Go.Error(err)
	}
	header, body, err := envelope.Open(data)
	if err == nil && r.ID != "" && header.Run != r.ID {
		err = errors.New("belongs to another run")
	}
	if err != nil {
		return header, fmt.Errorf("%s %w", location, err)
	}
	if err := decode(body); err != nil {
		return header, fmt.Errorf("%s: %w", location, err)
	}
	return header, nil
}
