// Package run is a run whose scan has finished, as every later stage sees it.
package run

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shelf"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// Run is a run's folder and manifest, and the threads that may work on it. No stage changes it.
type Run struct {
	Folder   runfolder.Folder
	Manifest *stored.Manifest
	Tables   []input.Table   // The manifest's, ready to be read.
	Tests    [][]input.Table // The same.
	Where    *where.Condition
	Budget   budget.Budget
	Pool     *par.Pool
	Shelf    *shelf.Shelf // It may be nil.
}

// New returns the run that a manifest describes.
func New(folder runfolder.Folder, manifest *stored.Manifest, pool *par.Pool) (Run, error) {
	r := Run{Folder: folder, Manifest: manifest, Budget: budget.Of(manifest.Budget), Pool: pool}
	var err error
	if r.Where, err = where.Parse(manifest.Job.Where); err != nil {
		return r, err
	}
	all := make([][]input.Table, 1+len(manifest.Tests))
	for operand, tables := range append([][]stored.Table{manifest.Tables}, manifest.Tests...) {
		for _, s := range tables {
			table, err := input.Open(s)
			if err != nil {
				return r, folder.Damaged(string(runfolder.ManifestName), "is damaged")
			}
			all[operand] = append(all[operand], table)
		}
	}
	r.Tables, r.Tests = all[0], all[1:]
	return r, nil
}

// Operand returns the tables of the job's own values, as 0, or of those of a test, from 1.
func (r Run) Operand(index int) []input.Table {
	if index == 0 {
		return r.Tables
	}
	return r.Tests[index-1]
}

// Sorting returns a place for a task's sorted runs.
func (r Run) Sorting(subfolder string, task int) sorted.Place {
	return sorted.Place{Folder: r.Folder, Subfolder: subfolder, Task: task, Budget: r.Budget}
}

// SelfJoin reports whether the run has one input.
func (r Run) SelfJoin() bool { return len(r.Manifest.Job.Inputs) == 1 }

// Blocked reports whether only rows with equal keys are paired.
func (r Run) Blocked() bool { return len(r.Manifest.Job.BlockBy) > 0 || r.Where.Blocks() }

// Streams reports whether an input is read by the reduce tasks, and never put in cells.
func (r Run) Streams(side int) bool {
	return r.Manifest.Streamed != nil && *r.Manifest.Streamed == side
}

// Table returns that of a pair's left or right row. In a self-join they are the same.
func (r Run) Table(side int) *input.Table { return &r.Tables[min(side, len(r.Tables)-1)] }

// AllPairs is the number of pairs among the given rows of each input.
func (r Run) AllPairs(rows [2]float64) float64 {
	if r.SelfJoin() {
		return max(rows[0]*(rows[0]-1)/2, 0)
	}
	return rows[0] * rows[1]
}

// Readers is the pool for reading work files. Calls to a remote store mostly wait, and need no thread.
func (r Run) Readers() *par.Pool {
	if traits := r.Folder.Traits(); traits.Remote {
		return par.New(traits.Concurrency)
	}
	return r.Pool
}

// Progress takes, from any thread, fractions of a task's work as they get done.
type Progress func(fraction float64)

// PairLimit is the most pairs that the caller wants, if Max is set.
type PairLimit struct{ Max *int64 }

// Check fails with [fault.ErrLimit] if pairs is past the limit.
func (l PairLimit) Check(pairs int64) error {
	if l.Max != nil && pairs > *l.Max {
		return fault.Mark(fault.ErrLimit, fmt.Errorf("there are more than %s pairs, the limit set by {opt:max_pairs}; "+
			"raise it, lower any {opt:top_k}, or see with `spjoin plan` what a lower threshold gives", humanize.Comma(*l.Max)))
	}
	return nil
}
