package tasks

import (
	"encoding/json"

	"github.com/spjoin/spjoin/internal/option"
)

// Response is what a task reports. Its size does not depend on the data.
type Response struct {
	Version int     `json:"version"`
	Run     string  `json:"run"`    // The run's id.
	Reused  bool    `json:"reused"` // An earlier attempt had finished it.
	Share   float64 `json:"share"`  // Of its stage's work.

	NextStage string `json:"next_stage,omitempty"`
	Next      int    `json:"next"` // The number of its tasks, or 0 once the run has ended.

	// NextPerWorker is how many tasks of the next stage fit in the memory that the budget gives one. It is
	// above 1 only for tasks that mostly wait, and below 1 only if the budget is Pooled. It is not sent as JSON.
	NextPerWorker float64 `json:"-"`

	Pairs int64 `json:"pairs,omitempty"` // That a reduce task found, if they count towards MaxPairs.

	// An Unfinished task wants its Parts run, if it has any, and then itself again with Split. A part's request
	// is the task's own, with the part's number from 0 appended to Part.
	Unfinished bool `json:"unfinished,omitempty"`
	Parts      int  `json:"parts,omitempty"`

	// Notes and Warnings, from scan and sample, are for the user to see before the long stages. Totals repeats them.
	Notes    []string   `json:"notes,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
	Columns  [][]string `json:"columns,omitempty"` // From scan: those of each input that are compared, with ranges such as e0..e767.

	Totals   *Totals         `json:"totals,omitzero"`   // From commit.
	Expected *Count          `json:"expected,omitzero"` // From sample: a first, rough count of the pairs.
	Forecast json.RawMessage `json:"forecast,omitzero"` // From estimate. Go programs get it from orchestrator.Plan.

	StoreCalls   int64 `json:"store_calls"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"`
}

// Totals are a whole run's figures.
type Totals struct {
	Rows     int64    `json:"rows"`                // Of all inputs.
	Absent   int64    `json:"absent"`              // Rows that were skipped because they have no distance.
	Bad      int64    `json:"bad"`                 // Rows that were skipped because the job says so.
	FirstBad string   `json:"first_bad,omitempty"` // Its file, row, column and cause.
	AbsentIn []string `json:"absent_in,omitempty"` // The first few columns in which rows had no value.
	Emptied  int64    `json:"emptied,omitempty"`   // Texts of which folding left nothing.

	Cells         int      `json:"cells"`
	Pairs         int64    `json:"pairs"`
	Verifications int64    `json:"verifications"`
	ResultRows    int64    `json:"result_rows"`
	Notes         []string `json:"notes,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
}

// Count is an estimated number of pairs, with an interval that holds it about 19 times in 20.
type Count struct {
	Threshold float64 `json:"threshold"`
	Pairs     float64 `json:"pairs"`
	Low       float64 `json:"low"`
	High      float64 `json:"high"`
	Seen      int     `json:"seen"` // In the sample.
	Thin      bool    `json:"thin"` // Too few were seen to trust more than High.
}

// spell readies the messages for their reader.
func (r *Response) spell(s option.Spelling) {
	r.Notes, r.Warnings = s.Texts(r.Notes), s.Texts(r.Warnings)
	if t := r.Totals; t != nil {
		t.Notes, t.Warnings, t.FirstBad = s.Texts(t.Notes), s.Texts(t.Warnings), s.Text(t.FirstBad)
	}
}
