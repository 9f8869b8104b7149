// Package delta finds the live files of a Delta Lake table.
//
// A table's folder also holds the files of its earlier versions, and of writes that failed. Only its
// log tells them apart: numbered commits that add and remove files, and now and then a checkpoint
// that sums up all commits so far. See PROTOCOL.md in github.com/delta-io/delta.
package delta

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// LogFolder is the name of the log within a table's folder.
const LogFolder = "_delta_log"

// Snapshot is one version of a table.
type Snapshot struct {
	Table   string
	Version int64
	Files   []File // In name order.
}

// File is a live file. Its rows are the table's only if [Snapshot.Check] says so.
type File struct {
	Name string // Within the table's folder.

	deletionVector bool   // Whether some of its rows are marked as deleted.
	strayColumn    string // A partition column whose value its folders do not give.
}

// Read returns the newest version of a table, given the files directly in its log folder.
func Read(ctx context.Context, st store.Store, table string, log []store.Object) (Snapshot, error) {
	segment, err := newestSegment(table, log)
	if err != nil {
		return Snapshot{}, err
	}
	r := newReplay(table)
	if err := r.readCheckpoint(ctx, st, segment.checkpoint); err != nil {
		return Snapshot{}, err
	}
	if err := r.readCommits(ctx, st, segment.commits); err != nil {
		return Snapshot{}, err
	}
	if err := r.check(); err != nil {
		return Snapshot{}, err
	}
	files := slices.SortedFunc(maps.Values(r.live), func(a, b File) int { return strings.Compare(a.Name, b.Name) })
	return Snapshot{Table: table, Version: segment.version, Files: files}, nil
}

// Check refuses a live file that would give wrong rows if it were read as plain Parquet.
func (s Snapshot) Check(f File) error {
	switch {
	case f.deletionVector:
		return unsupported(s.Table, "deletion vectors, which mark rows of "+f.Name+" as deleted")
	case f.strayColumn != "":
		return unsupported(s.Table, fmt.Sprintf("partition values that only its log holds (%q of %s)", f.strayColumn, f.Name))
	default:
		return nil
	}
}

// unsupported refuses a sound table for a feature that it uses.
func unsupported(table, feature string) error {
	return fault.Invalidf("%s: spjoin cannot read a Delta table with %s; export its live rows and give that file, in Python with deltalake: "+
		`pyarrow.parquet.write_table(pyarrow.table(DeltaTable(%q).scan()), "live.parquet")`, table, feature, table)
}

// damaged refuses a table for a flaw in its log.
func damaged(location string, flaw error) error {
	return fault.Invalidf("%s: the Delta log cannot be read, so the live files are unknown: %w; copy or restore the whole table, with %s",
		location, flaw, LogFolder)
}
