package orchestrator

import (
	"github.com/spjoin/spjoin/tasks"
)

const summaryFormat = 1

// Summary is a run's figures. Rows, pairs and verifications cover the whole run; tasks, bytes and
// seconds cover this call of Run. Its JSON form is what --summary writes.
type Summary struct {
	Format int    `json:"format"` // The version of the JSON form.
	Run    string `json:"run"`    // The run's id.

	// Columns are those that were compared, whether named or chosen, with ranges such as e0..e767.
	Columns      []string `json:"columns,omitempty"`
	RightColumns []string `json:"right_columns,omitempty"`

	Rows        int64  `json:"rows"`         // Read from all inputs, skipped ones included.
	SkippedRows int64  `json:"skipped_rows"` // Rows with no distance, and bad rows.
	BadRows     int64  `json:"bad_rows"`
	FirstBadRow string `json:"first_bad_row,omitempty"` // Its file, row, column and cause.
	// NullColumns are the first few in which skipped rows had no value.
	NullColumns []string `json:"null_columns,omitempty"`

	Pairs         int64 `json:"pairs"`
	ResultRows    int64 `json:"result_rows"`   // In the output.
	Verifications int64 `json:"verifications"` // Pairs that passed all filters and were measured.
	Partitions    int   `json:"partitions"`

	TasksRun     int   `json:"tasks_run"`
	TasksReused  int   `json:"tasks_reused"`
	StoreCalls   int64 `json:"store_calls"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"` // Work files and output.

	Seconds float64        `json:"seconds"`
	Stages  []StageSummary `json:"stages"`

	Notes    []string `json:"notes,omitempty"`    // Choices that were made for the caller. Job.Note has had them too.
	Warnings []string `json:"warnings,omitempty"` // About the input or the output. Job.Warn has had them too.
	// Execution is the state machine's ARN for this run. If Detached, it goes on, and there are no figures.
	Execution string `json:"execution,omitempty"`
	Work      string `json:"work,omitempty"` // The folder, if Detached.
	Detached  bool   `json:"detached,omitempty"`

	// Cost is set if tasks ran on Lambda. It includes that of an execution only if that succeeded.
	Cost *Cost `json:"cost,omitempty"`

	// Estimate is set by Plan. All counts above are then estimates for a whole run.
	Estimate *Estimate `json:"estimate,omitempty"`
}

// StageSummary is one stage's figures.
type StageSummary struct {
	Name    string  `json:"name"`
	Tasks   int     `json:"tasks"`
	Seconds float64 `json:"seconds"`
}

func (s *Summary) add(r tasks.Response) {
	s.Run = r.Run
	if r.Reused {
		s.TasksReused++
	} else if !r.Unfinished {
		s.TasksRun++
	}
	s.StoreCalls, s.BytesRead, s.BytesWritten = s.StoreCalls+r.StoreCalls, s.BytesRead+r.BytesRead, s.BytesWritten+r.BytesWritten
	if t := r.Totals; t != nil {
		s.ResultRows, s.Notes, s.Warnings, s.NullColumns = t.ResultRows, t.Notes, t.Warnings, t.AbsentIn
		s.Rows, s.SkippedRows, s.BadRows, s.FirstBadRow = t.Rows, t.Absent+t.Bad, t.Bad, t.FirstBad
		s.Pairs, s.Verifications, s.Partitions = t.Pairs, t.Verifications, t.Cells
	}
}
