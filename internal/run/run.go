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
	"github.com/spjoin/spjoin/internal/stored"
)

// Run is a run's folder and manifest, and the threads that may work on it. No stage changes it.
type Run struct {
	Folder   runfolder.Folder
	Manifest *stored.Manifest
	Tables   []input.Table // The manifest's, ready to be read.
	Budget   budget.Budget
	Pool     *par.Pool
}

// New returns the run that a manifest describes.
func New(folder runfolder.Folder, manifest *stored.Manifest, pool *par.Pool) (Run, error) {
	r := Run{Folder: folder, Manifest: manifest, Budget: budget.Of(manifest.Budget), Pool: pool}
	for _, s := range manifest.Tables {
		table, err := input.Open(s)
		if err != nil {
			return r, folder.Damaged(string(runfolder.ManifestName), "is damaged")
		}
		r.Tables = append(r.Tables, table)
	}
	return r, nil
}

// SelfJoin reports whether the run has one input.
func (r Run) SelfJoin() bool { return len(r.Manifest.Job.Inputs) == 1 }

// Blocked reports whether only rows with equal keys are paired.
func (r Run) Blocked() bool { return len(r.Manifest.Job.BlockBy) > 0 }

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
