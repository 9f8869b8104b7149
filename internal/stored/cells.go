package stored

import "slices"

// Mapped is the receipt of a map task, or of a gather task.
type Mapped struct {
	Stamp

	RowCounts
	Segments []CellSegment `json:"segments"`
	IDs      []IDs         `json:"ids,omitempty"`
	Keys     KeySample     `json:"keys,omitzero"` // If rows are blocked.
}

// CellSegment is some rows of one cell, with their true bounding box.
type CellSegment struct {
	Segment
	Side int `json:"side,omitempty"`
	Cell int `json:"cell"`
	Box  Box `json:"box"`
}

// Box is an interval on each coordinate.
type Box struct {
	Lo []float64 `json:"lo"`
	Hi []float64 `json:"hi"`
}

// IDs stands for some rows' ids, so that repeats can be found: consecutive integers, and hashes of the others.
type IDs struct {
	First  int64      `json:"first,omitempty"`
	Count  int64      `json:"count,omitempty"`
	Hashes *ByteRange `json:"hashes,omitempty"`
}

// KeySample is the distinct keys with the smallest hashes.
type KeySample struct {
	Hashes  []uint64 `json:"hashes"`
	Repeats bool     `json:"repeats,omitempty"`
	Example string   `json:"example"`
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
	c.Rows += more.Rows
	c.Absent += more.Absent
	c.Bad += more.Bad
	c.Emptied += more.Emptied
	if c.FirstBad == "" {
		c.FirstBad = more.FirstBad
	}
	const maxNames = 8
	for _, name := range more.AbsentIn {
		if len(c.AbsentIn) < maxNames && !slices.Contains(c.AbsentIn, name) {
			c.AbsentIn = append(c.AbsentIn, name)
		}
	}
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
	Fragments [][]Segment  `json:"blocks"`          // Each is a cell of one input, or some of one too large for a step.
	Boxes     []Box        `json:"boxes,omitempty"` // For a search: one for each fragment.
	Tasks     []ReduceTask `json:"tasks"`           // The costliest first.

	// Finish is the work of each finish task. The kind of result says what the numbers count.
	Finish []Range `json:"finish,omitempty"`
}

// ReduceTask is one step, or several small ones.
type ReduceTask struct {
	Steps []Step  `json:"steps"`
	Share float64 `json:"share"` // Of the whole stage, by the cost model.

	// Queries, if set, makes it a search for the nearest of these rows of one fragment, which is the Left of all its
	// steps. Tasks with the same queries follow one another.
	Queries *Range `json:"queries,omitempty"`
	// Shard, if set, is one of the streamed input. The task joins it with the Left of its one step, which is of the other input.
	Shard *int `json:"shard,omitempty"`
}

// Step joins one fragment with others, and with Self also with itself.
type Step struct {
	Left  int   `json:"left"`
	Self  bool  `json:"self,omitempty"`
	Right []int `json:"right,omitempty"`
	Part  []int `json:"part,omitempty"` // If set, only this part of that, as if the step had been split.
	// Within says that all are of the left input, although there are two.
	Within bool `json:"within,omitempty"`
}
