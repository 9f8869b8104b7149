package stored

import (
	"cmp"
	"encoding/json"
)

// Reduced is a reduce task's receipt. Which data it has, and what that means, is up to the kind of result.
type Reduced struct {
	Stamp
	Tally
	Histogram Histogram    `json:"histogram"`
	Examples  []Example    `json:"examples,omitempty"`
	Files     []ByteRange  `json:"parts,omitempty"` // Each a whole Parquet file with the result's schema.
	Numbers   []ByteRange  `json:"edges,omitempty"` // Each a list of 64-bit integers.
	Nearest   []Candidates `json:"nearest,omitempty"`
	Runs      []SortedRun  `json:"runs,omitempty"`    // Of pairs.
	Matched   []byte       `json:"matched,omitempty"` // Which of a sample of the left rows it found in a pair, as in package matchrate.
}

// Candidates may be among the nearest of rows in a fragment. Each has the row's number, the distance and
// the other's number as its value, and carries both rows' output columns.
type Candidates struct {
	Segment
	Fragment int   `json:"block"`
	Chunk    int64 `json:"chunk,omitempty"` // In a search: all candidates of a row are in segments with the same.
}

// Linked is the link task's receipt.
type Linked struct {
	Stamp
	Tally
	Labels []ByteRange `json:"labels"`          // Lists of 64-bit integers, with one for each row in turn.
	Marks  []ByteRange `json:"marks,omitempty"` // The same, with a bit for each.
	Runs   []SortedRun `json:"runs,omitempty"`  // Of pairs, by their left rows.

	Warnings []string `json:"warnings,omitempty"`
	// What follows is for people.
	Matched   *int64     `json:"matched,omitempty"`   // Left rows that are in a pair, if that was counted.
	Groups    int64      `json:"groups,omitempty"`    // Of several rows.
	Largest   []Group    `json:"largest,omitempty"`   // The first few of those, by size.
	Histogram *Histogram `json:"histogram,omitempty"` // If only some of the reduce tasks' pairs count.
	Examples  []Example  `json:"examples,omitempty"`  // The same. They have only their rows and their distance.
}

// Group is rows with one label.
type Group struct {
	Size int64   `json:"size"`
	Rows []int64 `json:"rows"` // The one that stands for it, and a few others.
}

// Finished is a finish task's receipt.
type Finished struct {
	Stamp
	Tally
	Rows  int64       `json:"rows"`
	Files []ByteRange `json:"parts,omitempty"` // Each a whole Parquet file with the result's schema.
}

// Committed is the commit task's receipt. Unlike the others it is replaced, when a finished run is
// asked for another output.
type Committed struct {
	Output Object `json:"output"` // The file, or a folder's _SUCCESS.
}

// Tally is what some reduce tasks found.
type Tally struct {
	Pairs  int64  `json:"pairs"`
	Counts Counts `json:"counts"`
	// Streamed is what became of the rows that they read from the input itself.
	Streamed *RowCounts `json:"streamed,omitempty"`
}

// Counts says how many pairs were left after each filter. The fields mean what those of join.Counts do.
type Counts struct {
	Wanted   float64 `json:"wanted"`
	Distinct float64 `json:"distinct"`
	Compared int64   `json:"compared"`
	Measured int64   `json:"measured"`
}

// Add counts other tasks too.
func (t *Tally) Add(more Tally) {
	t.Pairs += more.Pairs
	t.Counts.Wanted += more.Counts.Wanted
	t.Counts.Distinct += more.Counts.Distinct
	t.Counts.Compared += more.Counts.Compared
	t.Counts.Measured += more.Counts.Measured
	if more.Streamed != nil {
		sum := *cmp.Or(t.Streamed, new(RowCounts))
		sum.Add(*more.Streamed)
		t.Streamed = &sum
	}
}

// Histogram counts pairs in equal bins of distance, from 0 to the plan's HistogramSpan. The last bin has any beyond that too.
type Histogram [32]float64

// Bin returns the one that a distance falls in.
func (h *Histogram) Bin(distance, threshold float64) int {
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
	Rows     *[2]int64 `json:"rows,omitempty"`   // Their numbers.
	Within   bool      `json:"within,omitempty"` // Whether both are of the left input, although there are two.
	Kept     [2]string `json:"kept,omitzero"`    // The kept columns, shortened.
}

// Survey is a plan's search for the nearest rows of some sampled ones, the queries. The task's own document says how to search,
// and each of its parts what one shard has.
type Survey struct {
	Stamp
	Queries *Segment        `json:"queries,omitempty"` // They carry any cells, and the hashes of any keys.
	Radius  float64         `json:"radius,omitempty"`  // As in a Plan.
	Tuning  json.RawMessage `json:"tuning,omitempty"`

	Rows      [][]int64   `json:"rows,omitempty"` // For each query.
	Distances [][]float64 `json:"distances,omitempty"`
}
