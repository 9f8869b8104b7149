// Package tasks runs the steps of a join. A task holds no state and talks only to the store: it
// reads what earlier stages wrote, calls an algorithm, and writes its receipt last.
package tasks

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
)

// Version is that of requests and responses.
const Version = 1

// Stage is a kind of task.
type Stage string

// The stages.
const (
	Scan     Stage = "scan"     // Lists the input and cuts it into shards.
	Fit      Stage = "fit"      // Counts, samples and fits one shard.
	Sample   Stage = "sample"   // Draws pivots, tunes the filter and cuts the space into cells.
	Map      Stage = "map"      // Sorts one shard's rows into cells.
	Gather   Stage = "gather"   // In a very large run, brings each of some cells' rows into one file.
	Schedule Stage = "schedule" // Groups the cells that are near each other into reduce tasks.
	Reduce   Stage = "reduce"   // Joins one such group.
	Link     Stage = "link"     // For clusters, merges the components that reduce tasks found.
	Finish   Stage = "finish"   // Makes a part of any result that is more than the pairs as they are.
	Commit   Stage = "commit"   // Writes the output.

	Estimate Stage = "estimate" // In place of map and all after it: forecasts the join.
)

// Request is one task.
type Request struct {
	Version  int    `json:"version"`
	Stage    Stage  `json:"stage"`
	Work     string `json:"work"`
	Run      string `json:"run,omitempty"` // If given, the folder must hold this run.
	Index    int    `json:"index,omitempty"`
	Part     []int  `json:"part,omitempty"`    // Which part of the task, and which part of that, and so on.
	Split    bool   `json:"split,omitempty"`   // Whether to do it in parts, if it can be.
	Attempt  string `json:"attempt,omitempty"` // Any text, which is kept in the record of a failure.
	MaxPairs *int64 `json:"max_pairs,omitempty"`

	Job     *runfolder.Job    `json:"job,omitempty"`     // For scan.
	Budget  *runfolder.Budget `json:"budget,omitempty"`  // For scan; the worker's own for what is left out.
	Survey  bool              `json:"survey,omitempty"`  // For scan, if an estimate will follow.
	Project int64             `json:"project,omitempty"` // For estimate: the rows of a larger input to forecast for.
	Output  *Output           `json:"output,omitempty"`  // For commit, and for scan to check early.
}

// Output says where the result goes.
type Output struct {
	Location     string `json:"location"` // Empty for the worker's standard output.
	Overwrite    bool   `json:"overwrite,omitempty"`
	KeepFormulas bool   `json:"keep_formulas,omitempty"`
}

// Response is what a task reports. Its size does not depend on the data.
type Response struct {
	Version   int     `json:"version"`
	Run       string  `json:"run"`
	Reused    bool    `json:"reused"` // An earlier attempt had finished it.
	Share     float64 `json:"share"`  // Of its stage's work.
	NextStage Stage   `json:"next_stage,omitempty"`
	Next      int     `json:"next"`            // Its tasks.
	Pairs     int64   `json:"pairs,omitempty"` // That a reduce task found, if they count towards MaxPairs.
	// IOConcurrency is set if the next stage waits on S3, to the number of its tasks that fit in the memory of one.
	IOConcurrency int `json:"-"`
	// Paired is set if each task of the next stage needs the memory of two.
	Paired bool `json:"-"`
	// An unfinished task wants its Parts run, if it has any, and then itself again with Split.
	Unfinished bool `json:"unfinished,omitempty"`
	Parts      int  `json:"parts,omitempty"`

	// Notes and Warnings, from scan and sample, are for the user to see before the long stages. Totals repeats them.
	Notes    []string   `json:"notes,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
	Columns  [][]string `json:"columns,omitempty"` // From scan: those of each input that are compared, with ranges such as e0..e767.

	Totals   *Totals            `json:"totals,omitzero"`   // From commit.
	Expected *selectivity.Count `json:"expected,omitzero"` // From sample.
	Forecast *Forecast          `json:"forecast,omitzero"` // From estimate.

	StoreCalls   int64 `json:"store_calls"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"`
}

// Totals are a whole run's figures.
type Totals struct {
	runfolder.RowCounts
	Cells         int      `json:"cells"`
	Pairs         int64    `json:"pairs"`
	Verifications int64    `json:"verifications"`
	ResultRows    int64    `json:"result_rows"`
	Notes         []string `json:"notes,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
}

// ReadRequest decodes a request. A field that it does not know is an error, because ignoring one
// could change the result.
func ReadRequest(r io.Reader) (Request, error) {
	var request Request
	decoder := json.NewDecoder(r)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil && request.Version <= Version {
		return request, fault.Invalidf("cannot read the request: %w", err)
	}
	return request, CheckVersion(request.Version)
}

// CheckVersion refuses a request of a version that this build does not know.
func CheckVersion(version int) error {
	if version != Version {
		return fault.Invalidf("the request has version %d, and this spjoin takes version %d", version, Version)
	}
	return nil
}

// Name names the task for people.
func (r Request) Name() string {
	name := fmt.Sprintf("%s task %d", r.Stage, r.Index)
	for _, part := range r.Part {
		name += "." + strconv.Itoa(part)
	}
	return name
}

// CheckPairs fails if pairs is past the request's limit.
func (r Request) CheckPairs(pairs int64) error {
	if r.MaxPairs != nil && pairs > *r.MaxPairs {
		return fault.Mark(fault.ErrLimit, fmt.Errorf("there are more than %s pairs, the limit set by --max-pairs; "+
			"raise it, or see with `spjoin plan` what a lower threshold gives", humanize.Comma(*r.MaxPairs)))
	}
	return nil
}
