package stored

import (
	"encoding/json"
	"math"

	"github.com/spjoin/spjoin/formats"
)

// Fit is a fit task's receipt.
type Fit struct {
	Stamp

	Rows    []int64        `json:"rows"`            // Of each unit.
	Slots   []int64        `json:"slots,omitempty"` // If rows are blocked: how many have a key in each slot.
	Lengths []LengthCount  `json:"lengths"`         // In order of first appearance.
	Usable  int64          `json:"usable"`          // About how many of the commonest length can be compared.
	Model   *formats.Model `json:"model,omitempty"`
	Sample  *Segment       `json:"sample,omitempty"` // Some of those, in random order, with labels if rows are blocked.
	Survey  *Segment       `json:"survey,omitempty"` // More of them. A label is a key's hash, then any cells for the condition, then the id as text.

	Frequencies *Frequencies `json:"frequencies,omitempty"` // Under TF-IDF.
	Tests       []TestFit    `json:"tests,omitempty"`       // One for each of the condition's.
}

// TestFit is what a Fit has of the values of one test.
type TestFit struct {
	Lengths     []LengthCount `json:"lengths"`
	Frequencies *Frequencies  `json:"frequencies,omitempty"`
}

// Operand is as that of a Plan.
func (f *Fit) Operand(index int) TestFit {
	if index == 0 {
		return TestFit{f.Lengths, f.Frequencies}
	}
	return f.Tests[index-1]
}

// TestPlan is what a Plan has of them.
type TestPlan struct {
	Length      int          `json:"length"`
	Frequencies *Frequencies `json:"frequencies,omitempty"`
}

// LengthCount is how many rows have values of one length: the numbers of a vector, the bits of a hash, or else 1.
type LengthCount struct {
	Length int   `json:"length"`
	Rows   int64 `json:"rows"`
}

// Plan is the sample task's receipt.
type Plan struct {
	Stamp

	ID           string          `json:"id"`
	Length       int             `json:"length"` // That of most values. Rows of any other are bad.
	Starts       []Start         `json:"starts"` // One for each shard.
	Tree         *Tree           `json:"tree"`
	Routes       []Route         `json:"routes,omitempty"`    // If rows are blocked: one for each slot.
	Gatherers    int             `json:"gatherers,omitempty"` // Tasks of that stage.
	FragmentRows int64           `json:"block_rows"`          // The most on one side of a step.
	Paired       bool            `json:"paired,omitempty"`    // Whether each reduce task has the memory of two workers.
	Anchors      Values          `json:"anchors"`
	Radius       *float64        `json:"radius,omitempty"` // If set, reduce tasks search for each row's nearest. This is a usual distance of the last of those, and the tuning is for it.
	Tuning       json.RawMessage `json:"tuning"`           // A frozen struct of the join method's own.

	Fit        Test     `json:"fit"`                // Of all shards' models together.
	PivotCount int      `json:"pivot_count"`        // How many the cells were cut from.
	Pivots     *Segment `json:"pivots,omitempty"`   // Each one's weight, then its coordinates.
	Expected   Count    `json:"expected"`           // A first, rough count of the pairs.
	Warnings   []string `json:"warnings,omitempty"` // Of values for which the metric means little.

	Frequencies *Frequencies `json:"frequencies,omitempty"` // Under TF-IDF.
	Tests       []TestPlan   `json:"tests,omitempty"`
	// Driver, if set, is the test that finds the pairs. Cells have its values, and it has their place among the condition's.
	Driver *int    `json:"driver,omitempty"`
	Span   float64 `json:"span,omitempty"` // In place of twice the Radius, if there is a Driver.
}

// HistogramSpan is the distance that a run's Histogram ends at.
func (p *Plan) HistogramSpan(job formats.Job) float64 {
	if job.NoThreshold && p.Radius != nil {
		return min(2**p.Radius, math.MaxFloat64)
	}
	if job.NoThreshold {
		return p.Span
	}
	return job.Threshold
}

// Operand returns what the plan has of the job's own values, as 0, or of those of a test, from 1.
func (p *Plan) Operand(index int) TestPlan {
	if index == 0 {
		return TestPlan{p.Length, p.Frequencies}
	}
	return p.Tests[index-1]
}

// Start is the number of a shard's first row, within its input and within its file.
type Start struct {
	Row     int64   `json:"row"`
	FileRow int64   `json:"file_row"`
	Rows    []int64 `json:"rows"` // Of each of its units.
}

// Tree cuts the space into cells. Nil is a single cell.
type Tree struct {
	Dim   int     `json:"dim"`
	Cut   float64 `json:"cut"`   // Points below it go to Below.
	Cells int     `json:"cells"` // Under this node.
	Below *Tree   `json:"below,omitempty"`
	Above *Tree   `json:"above,omitempty"`
}

// Route says where rows go whose keys fall in one slot. Slots with the same first cell are a group,
// and rows of different groups are never paired.
type Route struct {
	First int     `json:"first"`
	Cut   bool    `json:"cut,omitempty"` // Whether the plan's tree spreads the group over more cells.
	Share float64 `json:"share"`         // Of all rows.
}

// Test is a chi-square test.
type Test struct {
	Statistic  float64 `json:"statistic"`
	Degrees    int     `json:"degrees"`
	Confidence float64 `json:"confidence"`
}

// Count is an estimated number of pairs. The fields mean what those of selectivity.Count do.
type Count struct {
	Threshold float64 `json:"threshold"`
	Pairs     float64 `json:"pairs"`
	Low       float64 `json:"low"`
	High      float64 `json:"high"`
	Seen      int     `json:"seen"`
	Thin      bool    `json:"thin"`
}
