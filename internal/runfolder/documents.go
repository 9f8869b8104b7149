// Package runfolder defines the files of a run's folder, through which its tasks talk.
//
// Three rules make a task safe to repeat, even beside its twin:
//   - A data file has a name that no other attempt uses, and is never changed.
//   - A task's last write is a document, its receipt, which names its data files with their checksums.
//   - The first receipt stands. A later attempt leaves it alone.
package runfolder

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/model"
	"github.com/spjoin/spjoin/internal/partition"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/store"
)

// Job is all that decides what a run's files hold. A folder serves one job.
type Job struct {
	Inputs []Input `json:"inputs"` // One for a self-join, or left and right.
	catalog.Spec
	MinSimilarity *float64 `json:"min_similarity,omitempty"` // In a request, in place of the threshold.
	SkipBadRows   bool     `json:"skip_bad_rows,omitempty"`
	input.Options

	Result  string   `json:"result,omitempty"` // Empty for pairs.
	TopK    int      `json:"top_k,omitempty"`
	Keep    []string `json:"keep,omitempty"`
	BlockBy []string `json:"block_by,omitempty"`

	Partitions  int     `json:"partitions,omitempty"`
	Anchors     int     `json:"anchors,omitempty"`
	Sampler     string  `json:"sampler,omitempty"`
	Partitioner string  `json:"partitioner,omitempty"`
	SampleSize  int     `json:"sample_size,omitempty"`
	SampleError float64 `json:"sample_error,omitempty"`
	Seed        uint64  `json:"seed,omitempty"`
}

// UnmarshalJSON refuses an option that this build does not know, since passing over it could change the result.
func (j *Job) UnmarshalJSON(data []byte) error {
	type fields Job // Without this method.
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode((*fields)(j)); err != nil {
		return fault.Invalidf("the job is not one that this spjoin knows: %w", err)
	}
	return nil
}

// The results other than pairs.
const (
	Clusters = "clusters"
	Dedup    = "dedup"
	Count    = "count"
)

// String sums the job up for people.
func (j Job) String() string {
	var inputs []string
	for _, in := range j.Inputs {
		inputs = append(inputs, in.Location)
	}
	return fmt.Sprintf("%s within %v, in %s", j.Metric, j.Threshold, strings.Join(inputs, " and "))
}

// Linked reports whether the result is made from connected components.
func (j Job) Linked() bool { return j.Result == Clusters || j.Result == Dedup }

// Input is one side of a job.
type Input struct {
	Location string   `json:"location"`
	Columns  []string `json:"columns,omitempty"`
	ID       string   `json:"id,omitempty"`
}

// Budget is what the tasks are sized for.
type Budget struct {
	Workers     int   `json:"workers"`          // Tasks at once.
	TaskMemory  int64 `json:"task_memory"`      // Bytes for each.
	Distributed bool  `json:"apart,omitempty"`  // Whether each has a machine of its own, and cannot lend threads.
	Pooled      bool  `json:"pooled,omitempty"` // Whether one reduce task may take the place and the memory of two.
}

// Manifest is the scan task's receipt. It pins the job and the versions of its input files.
type Manifest struct {
	Job    Job           `json:"job"`
	Budget Budget        `json:"budget"`
	Tables []input.Table `json:"tables"` // One for each input.
	Shards []Shard       `json:"shards"`
	Bytes  int64         `json:"bytes"`            // Of the compared columns, roughly, once decoded.
	Whole  int64         `json:"whole,omitempty"`  // Bytes of the largest unit that is read at once.
	Survey bool          `json:"survey,omitempty"` // Whether fit tasks keep rows for a forecast.

	Notes    []string `json:"choices,omitempty"` // Choices in reading the input that are nearly certain.
	Warnings []string `json:"notes,omitempty"`   // Guesses that may well be wrong.

	// Anchors turn values that are not vectors into vectors, before any is fitted. The random sampler needs none.
	Anchors column.Values `json:"anchors"`
}

// Shard is consecutive rows of one input: the work of one fit task and one map task.
type Shard struct {
	Side  int               `json:"side"`
	Units []input.UnitRange `json:"pieces"`
	Rows  int64             `json:"rows"`  // -1 if only reading can tell.
	Share float64           `json:"share"` // Of all the work of reading.
}

// Fit is a fit task's receipt.
type Fit struct {
	Stamp

	Rows    []int64       `json:"rows"`            // Of each unit.
	Slots   []int64       `json:"slots,omitempty"` // If rows are blocked: how many have a key in each slot.
	Lengths []LengthCount `json:"lengths"`         // In order of first appearance.
	Usable  int64         `json:"usable"`          // About how many of the commonest length can be compared.
	Model   *model.Model  `json:"model,omitempty"`
	Sample  *Segment      `json:"sample,omitempty"` // Some of those, in random order, with labels if rows are blocked.
	Survey  *Segment      `json:"survey,omitempty"` // More of them. A label is a key's hash, then the id as text.
}

// Stamp is what every receipt has.
type Stamp struct {
	Seconds float64 `json:"seconds"`
	Basis   string  `json:"basis,omitempty"` // The ID of the plan or schedule that the task followed.
}

// Stamped returns the stamp.
func (s *Stamp) Stamped() *Stamp { return s }

// LengthCount is how many rows have values of one column.Batch Length.
type LengthCount struct {
	Length int   `json:"length"`
	Rows   int64 `json:"rows"`
}

// Plan is the sample task's receipt.
type Plan struct {
	Stamp

	ID           string          `json:"id"`
	Length       int             `json:"length"` // That of most values. Rows of any other are bad.
	Starts       []Start         `json:"starts"`
	Tree         *partition.Tree `json:"tree"`
	Routes       []Route         `json:"routes,omitempty"`    // If rows are blocked: one for each slot.
	Gatherers    int             `json:"gatherers,omitempty"` // Tasks of that stage.
	FragmentRows int64           `json:"block_rows"`          // The most on one side of a reduce task.
	Paired       bool            `json:"paired,omitempty"`    // Whether each reduce task has the memory of two workers.
	Anchors      column.Values   `json:"anchors"`
	Tuning       json.RawMessage `json:"tuning"`

	Fit        model.Test        `json:"fit"`                // Of all shards' models together.
	PivotCount int               `json:"pivot_count"`        // How many the cells were cut from.
	Pivots     *Segment          `json:"pivots,omitempty"`   // Each one's weight, then its coordinates.
	Expected   selectivity.Count `json:"expected"`           // A first, rough count of the pairs.
	Warnings   []string          `json:"warnings,omitempty"` // Of values for which the metric means little.
}

// Route says where rows go whose keys fall in one slot. Slots with the same first cell are a group,
// and rows of different groups are never paired.
type Route struct {
	First int     `json:"first"`
	Cut   bool    `json:"cut,omitempty"` // Whether the plan's tree spreads the group over more cells.
	Share float64 `json:"share"`         // Of all rows.
}

// Start is the number of a shard's first row, within its input and within its file.
type Start struct {
	Row     int64   `json:"row"`
	FileRow int64   `json:"file_row"`
	Rows    []int64 `json:"rows"` // Of each of its units.
}

// RowCounts says what became of the rows read.
type RowCounts struct {
	Rows     int64  `json:"rows"`
	Absent   int64  `json:"absent"` // Skipped because they have no distance.
	Bad      int64  `json:"bad"`    // Skipped because the job says so.
	FirstBad string `json:"first_bad,omitempty"`

	AbsentIn []string `json:"absent_in,omitempty"` // The first few columns in which rows had no value.
	Emptied  int64    `json:"emptied,omitempty"`   // Texts of which folding left nothing.
}

// Add counts later rows too.
func (c *RowCounts) Add(more RowCounts) {
	c.Rows, c.Absent, c.Bad = c.Rows+more.Rows, c.Absent+more.Absent, c.Bad+more.Bad
	if c.FirstBad == "" {
		c.FirstBad = more.FirstBad
	}
	c.Emptied += more.Emptied
	const maxNames = 8
	for _, name := range more.AbsentIn {
		if len(c.AbsentIn) < maxNames && !slices.Contains(c.AbsentIn, name) {
			c.AbsentIn = append(c.AbsentIn, name)
		}
	}
}

// Mapped is the receipt of a map task, or of a gather task.
type Mapped struct {
	Stamp

	RowCounts
	Segments []CellSegment    `json:"segments"`
	IDs      []IDs            `json:"ids,omitempty"`
	Keys     keysample.Sample `json:"keys,omitzero"` // If rows are blocked.
}

// IDs stands for some rows' ids, so that repeats can be found: either consecutive integers, or hashes.
type IDs struct {
	First  int64      `json:"first,omitempty"`
	Count  int64      `json:"count,omitempty"`
	Hashes *ByteRange `json:"hashes,omitempty"`
}

// CellSegment is some rows of one cell, with their true bounding box.
type CellSegment struct {
	Segment
	Side int           `json:"side,omitempty"`
	Cell int           `json:"cell"`
	Box  partition.Box `json:"box"`
}

// Schedule is the schedule task's receipt.
type Schedule struct {
	Stamp

	RowCounts
	ID        string       `json:"id"`
	Warnings  []string     `json:"warnings,omitempty"`
	NoPairs   string       `json:"no_pairs,omitempty"` // A warning to give if the result turns out to have none.
	Cells     []int64      `json:"cells"`              // The rows of each.
	AllPairs  float64      `json:"all_pairs"`
	Fragments [][]Segment  `json:"blocks"` // Each is a cell of one input, or a part of one too large for a task.
	Tasks     []ReduceTask `json:"tasks"`  // The costliest first.
	// Finish is the work of each finish task: rows of the input, or with top-k fragments, or else reduce tasks.
	Finish []Range `json:"finish,omitempty"`
}

// Range is the numbers from From to To-1.
type Range struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// ReduceTask is one step, or several small ones.
type ReduceTask struct {
	Steps []Step  `json:"steps"`
	Share float64 `json:"share"` // Of the whole stage, by the cost model.
}

// Step joins one fragment with others, and with Self also with itself.
type Step struct {
	Left  int   `json:"left"`
	Self  bool  `json:"self,omitempty"`
	Right []int `json:"right,omitempty"`
	Part  []int `json:"part,omitempty"` // If set, only this part of that, as if the step had been split.
}

// Tally is what some reduce tasks found.
type Tally struct {
	Pairs  int64       `json:"pairs"`
	Counts join.Counts `json:"counts"`
}

// Add counts other tasks too.
func (t *Tally) Add(more Tally) {
	t.Pairs += more.Pairs
	t.Counts.Add(more.Counts)
}

// Reduced is a reduce task's receipt. Which data it has depends on the result.
type Reduced struct {
	Stamp
	Tally
	Histogram Histogram    `json:"histogram"`
	Examples  []Example    `json:"examples,omitempty"`
	Parts     []ByteRange  `json:"parts,omitempty"` // Each a whole Parquet file of pairs.
	Edges     []ByteRange  `json:"edges,omitempty"` // Numbers: a row, an earlier one of its component, and so on.
	Nearest   []Candidates `json:"nearest,omitempty"`
}

// Candidates may be among the nearest of rows in a fragment. Each has the row's number, the distance and
// the other's number as its value, and carries both rows' output columns.
type Candidates struct {
	Segment
	Fragment int `json:"block"`
}

// Linked is the link task's receipt.
type Linked struct {
	Stamp
	Tally
	Labels []ByteRange `json:"labels"` // Numbers: for each row in turn, the earliest of its component.
}

// Finished is a finish task's receipt.
type Finished struct {
	Stamp
	Tally
	Rows  int64       `json:"rows"`
	Parts []ByteRange `json:"parts,omitempty"` // Each a whole Parquet file of the result.
}

// Split marks a task that is done in parts.
type Split struct {
	Parts int `json:"parts"`
}

// Failure is why a task last failed. It means nothing once the task has a receipt.
type Failure struct {
	Class   fault.Class `json:"class"`
	Message string      `json:"message"`
	Attempt string      `json:"attempt,omitempty"` // As in the request.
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
