// Package runfile defines the files of a run's folder, through which its tasks talk.
//
// Three rules make a task safe to repeat, even beside its twin:
//   - A data file has a name that no other attempt uses, and is never changed.
//   - A task's last write is a document, its receipt, which names its data files with their checksums.
//   - The first receipt stands. A later attempt leaves it alone.
package runfile

import (
	"encoding/json"
	"fmt"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/estimate"
	"github.com/spjoin/spjoin/internal/fit"
	"github.com/spjoin/spjoin/internal/formats/input"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/store"
)

// Name is where in a run's folder a document of type T is.
type Name[T Document] string

// Document is any JSON file of a run.
type Document interface {
	Manifest | Fit | Plan | Mapped | Schedule | Reduced | Committed
}

// The documents that a run has one of.
const (
	ManifestName Name[Manifest] = "run.json"
	PlanName     Name[Plan]     = "plan.json"
	ScheduleName Name[Schedule] = "schedule.json"
)

// FitName names a shard's fit.
func FitName(shard int) Name[Fit] { return Name[Fit](fmt.Sprintf("fit/%05d.json", shard)) }

// MappedName names a map task's receipt.
func MappedName(shard int) Name[Mapped] { return Name[Mapped](fmt.Sprintf("cells/%05d.json", shard)) }

// ReducedName names a reduce task's receipt.
func ReducedName(task int) Name[Reduced] { return Name[Reduced](fmt.Sprintf("pairs/%05d.json", task)) }

// CommittedName names the receipt of the latest commit.
const CommittedName Name[Committed] = "commit.json"

// Job is all that decides what a run's files hold. A folder serves one job.
type Job struct {
	Inputs []Input `json:"inputs"` // One for a self-join, or left and right.
	catalog.Spec
	SkipBadRows bool `json:"skip_bad_rows,omitempty"`

	Partitions  int     `json:"partitions,omitempty"`
	Anchors     int     `json:"anchors,omitempty"`
	Sampler     string  `json:"sampler,omitempty"`
	Partitioner string  `json:"partitioner,omitempty"`
	SampleSize  int     `json:"sample_size,omitempty"`
	SampleError float64 `json:"sample_error,omitempty"`
	Seed        uint64  `json:"seed,omitempty"`
}

// Input is one side of a job.
type Input struct {
	Location string   `json:"location"`
	Columns  []string `json:"columns,omitempty"`
	ID       string   `json:"id,omitempty"`
}

// Budget is what the tasks are sized for.
type Budget struct {
	Workers    int   `json:"workers"`         // Tasks at once.
	TaskMemory int64 `json:"task_memory"`     // Bytes for each.
	Apart      bool  `json:"apart,omitempty"` // Whether each has a machine of its own, and cannot lend threads.
}

// Manifest is the scan task's receipt. It pins the job and the versions of its input files.
type Manifest struct {
	Job    Job           `json:"job"`
	Budget Budget        `json:"budget"`
	Tables []input.Table `json:"tables"` // One for each input.
	Shards []Shard       `json:"shards"`
	Bytes  int64         `json:"bytes"`            // Of the compared columns, roughly, once decoded.
	Survey bool          `json:"survey,omitempty"` // Whether fit tasks keep rows for a forecast.

	// Anchors turn values that are not vectors into vectors, before any is fitted.
	Anchors column.Values `json:"anchors"`
}

// Shard is consecutive rows of one input: the work of one fit task and one map task.
type Shard struct {
	Side   int           `json:"side"`
	Pieces []input.Piece `json:"pieces"`
	Rows   int64         `json:"rows"`  // -1 if only reading can tell.
	Share  float64       `json:"share"` // Of all the work of reading.
}

// Fit is a fit task's receipt.
type Fit struct {
	Timing
	Rows    []int64       `json:"rows"`    // Of each piece.
	Lengths []LengthCount `json:"lengths"` // In order of first appearance.
	Usable  int64         `json:"usable"`  // About how many of the commonest length can be compared.
	Model   *fit.Model    `json:"model,omitempty"`
	Sample  *Segment      `json:"sample,omitempty"` // Some of those, in random order.
	Survey  *Segment      `json:"survey,omitempty"` // More of them, with their ids as text.
}

// Timing is how long a task took.
type Timing struct {
	Seconds float64 `json:"seconds"`
}

// SetSeconds records it.
func (t *Timing) SetSeconds(seconds float64) { t.Seconds = seconds }

// LengthCount is how many rows have values of one column.Batch Length.
type LengthCount struct {
	Length int   `json:"length"`
	Rows   int64 `json:"rows"`
}

// Plan is the sample task's receipt.
type Plan struct {
	Timing
	Length    int             `json:"length"` // That of most values. Rows of any other are bad.
	Starts    []Start         `json:"starts"`
	Tree      *partition.Tree `json:"tree"`
	BlockRows int64           `json:"block_rows"` // The most on one side of a reduce task.
	Anchors   column.Values   `json:"anchors"`
	Tuning    json.RawMessage `json:"tuning"`

	Fit        fit.Test       `json:"fit"`              // Of all shards' models together.
	PivotCount int            `json:"pivot_count"`      // How many the cells were cut from.
	Pivots     *Segment       `json:"pivots,omitempty"` // Each one's weight, then its coordinates.
	Expected   estimate.Count `json:"expected"`         // A first, rough count of the pairs.
}

// Start is the number of a shard's first row, within its input and within its file.
type Start struct {
	Row     int64 `json:"row"`
	FileRow int64 `json:"file_row"`
}

// RowCounts says what became of the rows read.
type RowCounts struct {
	Rows     int64  `json:"rows"`
	Absent   int64  `json:"absent"` // Skipped because they have no distance.
	Bad      int64  `json:"bad"`    // Skipped because the job says so.
	FirstBad string `json:"first_bad,omitempty"`
}

// Add counts later rows too.
func (c *RowCounts) Add(more RowCounts) {
	c.Rows, c.Absent, c.Bad = c.Rows+more.Rows, c.Absent+more.Absent, c.Bad+more.Bad
	if c.FirstBad == "" {
		c.FirstBad = more.FirstBad
	}
}

// Mapped is a map task's receipt.
type Mapped struct {
	Timing
	RowCounts
	Segments []CellSegment `json:"segments"`
}

// CellSegment is some rows of one cell, with their true bounding box.
type CellSegment struct {
	Segment
	Cell int           `json:"cell"`
	Box  partition.Box `json:"box"`
}

// Schedule is the schedule task's receipt.
type Schedule struct {
	Timing
	RowCounts
	Cells    []int64      `json:"cells"` // The rows of each.
	AllPairs float64      `json:"all_pairs"`
	Blocks   [][]Segment  `json:"blocks"` // Each is a cell of one input, or a part of one too large for a task.
	Tasks    []ReduceTask `json:"tasks"`  // The costliest first.
}

// ReduceTask joins one block with others, and with Self also with itself.
type ReduceTask struct {
	Left  int     `json:"left"`
	Self  bool    `json:"self,omitempty"`
	Right []int   `json:"right,omitempty"`
	Share float64 `json:"share"` // Of the whole stage, by the cost model.
}

// Reduced is a reduce task's receipt.
type Reduced struct {
	Timing
	Pairs     int64       `json:"pairs"`
	Counts    join.Counts `json:"counts"`
	Histogram Histogram   `json:"histogram"`
	Examples  []Example   `json:"examples,omitempty"`
	Part      *Range      `json:"part,omitempty"` // A whole Parquet file, unless there are no pairs.
}

// Histogram counts pairs in equal steps of distance, from 0 to the threshold.
type Histogram [32]float64

// Step returns the one that a distance falls in.
func (h *Histogram) Step(distance, threshold float64) int {
	if distance >= threshold {
		return len(h) - 1
	}
	return int(distance / threshold * float64(len(h)))
}

// Example is a pair to show.
type Example struct {
	IDs      [2]string `json:"ids"`
	Values   [2]string `json:"values"` // Shortened, or empty.
	Distance float64   `json:"distance"`
}

// Committed is the commit task's receipt. Unlike the others it is replaced, when a finished run is
// asked for another output.
type Committed struct {
	Output store.Object `json:"output"` // The file, or a folder's _SUCCESS.
}
