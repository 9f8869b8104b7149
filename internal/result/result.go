// Package result says what a kind of result must do. Each kind is a package below this one, and
// package catalog lists them.
//
// A result is made in three stages. Reduce hands the pairs of each step to a [Sink], which writes what the
// kind needs of them. Link, which only a [Linker] has, merges what all sinks wrote. Finish tasks then write
// the result's rows, and commit joins those into the output in the order of the tasks.
package result

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// Kind is a kind of result. It holds no state: each method may be called in another process, and more than
// once. The rows that it gives may not depend on how the pairs were spread over steps and tasks.
type Kind interface {
	Finisher

	// NewSink begins to take the pairs of one step.
	NewSink(ctx context.Context, s Step) (Sink, error)
}

// Finisher is the part of a Kind that gives the rows.
type Finisher interface {
	Traits() Traits

	// Schema returns the result's columns. It must come from output.NewSchema, which adds the format version.
	Schema(r run.Run) *arrow.Schema

	// StoredRows foresees how many rows the result has, given the pairs and the rows of the left input.
	StoredRows(pairs, leftRows float64) float64

	// Ranges cuts the work of the finish stage, into a range for each task. The kind decides what the
	// numbers count. With no ranges, the result is the Files of the reduce tasks' receipts.
	Ranges(s Scheduled) []stored.Range

	// Finish writes the rows of one range. It returns a tally, and those of all finish tasks must add up to
	// those of all reduce tasks, or to that of the link task.
	Finish(ctx context.Context, t Task, w *resultfile.Writer) (stored.Tally, error)
}

// PairLinker makes a result from the pairs that are left after --top-k and --one-to-one, which only the link task knows.
type PairLinker interface {
	Finisher

	// LinkPairs is [Linker.Link] for those pairs, whose number the tally has. They come in no set order.
	LinkPairs(ctx context.Context, s Scheduled, tally stored.Tally, pairs Pairs) (*stored.Linked, error)
}

// Pairs passes pairs to use. It may be called again.
type Pairs func(use func(sorted.Pair) error) error

// Linker is a Kind that needs one task to merge what all reduce tasks wrote, before any finish task runs. That task may
// pause and carry on, so Link and LinkPairs must keep the rules of package journal.
type Linker interface {
	Link(ctx context.Context, s Scheduled) (*stored.Linked, error)
}

// Nearest is a Kind that keeps only each left row's nearest. Where the threshold is wide, reduce tasks search
// for those, and it gets them in place of all pairs.
type Nearest interface {
	// WriteNearest takes from the lists what a step has added to them, and appends to the receipt's lists what
	// was written. The first list is for the row with the given place in its fragment.
	WriteNearest(ctx context.Context, s Step, lists *nearest.Lists, first int, receipt *stored.Reduced) error
}

// Links reports whether a kind is a Linker.
func Links(k Kind) bool {
	_, links := k.(Linker)
	return links
}

// Traits are what the rest of a run must know of a kind.
type Traits struct {
	// Extension is that of the file that its sinks write.
	Extension runfolder.Extension
	// RowBytes is the memory that a sink holds for each row of its step.
	RowBytes int64

	// ShowsIDs says that the result names rows by their ids.
	ShowsIDs bool
	// OwnColumns are the names that it has besides "id", which a kept column therefore cannot have.
	OwnColumns []string
	// AllColumns says that it reads every column of the left input, and not only the id and the kept ones.
	AllColumns bool

	// RightColumns says the same of the right input.
	RightColumns bool
	// JoinsLeft says that it needs the pairs within the left input even if there are two.
	JoinsLeft bool
	// StoresPairs says that its size grows with the number of pairs.
	StoresPairs bool
	// Selects says that only some of the reduce tasks' pairs count. Unless it links, the pairs of the run are then
	// the rows that finish tasks write.
	Selects bool
	// CountOnly says that the result is the number of pairs. Commit writes it.
	CountOnly bool
}

// Step is what a sink works on.
type Step struct {
	Run  run.Run
	Step step.Step
	Rows *step.Rows
	Data *runfolder.DataWriter // The reduce task's file. The sinks of its steps write to it one after another.

	// Directed says that a pair's distance holds only from its left row to its right. Under --top-k a sink then
	// gets each pair of a self-join both ways.
	Directed bool
}

// Sink takes the pairs of one step. A pair is two indexes into the step's Rows. With two inputs the left
// input's row is the left one; in a self-join either may be. Every pair of the run comes once, in no set order.
type Sink interface {
	// Add is called from several threads at once, and must copy what it keeps.
	Add(left, right []int32, distances []float64) error

	// Close writes the rest, and appends to the receipt's lists what was written.
	Close(receipt *stored.Reduced) error
}

// BulkSink is a Sink that can take the pairs between many equal rows without being told each.
type BulkSink interface {
	// AddMany takes all pairs between two lists of equal rows, or if right is nil those within left. Each
	// list is in the order of the rows' numbers. It is called from several threads at once, beside Add.
	AddMany(left, right []int32, distance float64) error
}

// CliqueSink is a Sink that needs to know of many nearly equal rows only that they are.
type CliqueSink interface {
	// AddClique takes rows of which every two are within the threshold. It is called from several threads at once, beside Add.
	AddClique(rows []int32) error
}
