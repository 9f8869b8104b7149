// Package tasks runs the tasks of a join, for an executor of one's own. To just run a join, use package orchestrator.
//
// A task holds no state and talks only to the run's folder, on a disk or in S3. So any process may run any task,
// more than once and even beside its twin. An executor begins with one [Scan] request. Each response names the
// next stage and the number of its tasks, which may all run at once when every task before has finished. The
// responses of one stage agree on that. Only the last stage uses [Request.Output], so every request may carry it.
//
// Requests and responses have a JSON form, which the program spjoin-task reads and writes.
package tasks

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
)

// Version is that of requests and responses.
const Version = 1

// Scan is the stage that begins a run, or resumes it. docs/architecture.md lists the others.
const Scan = "scan"

// Errors match these under [errors.Is]. After any other, running the task again may help.
var (
	// ErrInvalid is for a wrong request or bad input. Running again cannot help.
	ErrInvalid = fault.ErrInvalid
	// ErrLimit is for more pairs than Request.MaxPairs.
	ErrLimit = fault.ErrLimit
	// ErrExhausted is for a task that ran out of time and cannot be split. See [Worker.Run].
	ErrExhausted = fault.ErrExhausted
	// ErrMissingDependency is for a task that needs an earlier one done, perhaps again because a work file was
	// damaged. Begin anew with Scan: what is still done is not repeated. Test for it before ErrInvalid.
	ErrMissingDependency = fault.ErrMissingDependency
)

// Request is one task. Later releases add fields, so name those you set.
type Request struct {
	Version int    `json:"version"`
	Stage   string `json:"stage"`
	Work    string `json:"work"`            // The run's folder.
	Run     string `json:"run,omitempty"`   // If given, the folder must hold the run with this id.
	Index   int    `json:"index,omitempty"` // Among the stage's tasks, from 0.

	Part  []int `json:"part,omitempty"`  // Which part of the task, and which part of that, and so on.
	Split bool  `json:"split,omitempty"` // Whether to do it in parts, if it can be. Leave it unset for the parts themselves.

	Attempt  string `json:"attempt,omitempty"` // Any text, which is kept in the record of a failure.
	MaxPairs *int64 `json:"max_pairs,omitempty"`

	// Spelling is how messages name options: by default as the fields of a request in JSON, with "flags" as
	// the command does, and with "go" as the fields of orchestrator.Job.
	Spelling string `json:"spelling,omitempty"`

	Job     *formats.Job    `json:"job,omitempty"`     // For scan.
	Budget  *formats.Budget `json:"budget,omitempty"`  // For scan; the worker's own for what is left out.
	Survey  bool            `json:"survey,omitempty"`  // For scan, if an estimate will follow.
	Project int64           `json:"project,omitempty"` // For estimate: the rows of a larger input to forecast for.
	Nearest bool            `json:"nearest,omitempty"` // For estimate: also search for the nearest of some rows, as it does with no threshold.
	Output  *Output         `json:"output,omitempty"`  // For commit, and for scan to check early.
}

// Output says where the result goes.
type Output struct {
	Location     string `json:"location"` // *.parquet, *.csv, *.jsonl, *.xlsx or a folder; empty for Worker.Stdout.
	Overwrite    bool   `json:"overwrite,omitempty"`
	KeepFormulas bool   `json:"keep_formulas,omitempty"`
}

// ReadRequest decodes a request from JSON. A field that it does not know is an error, because ignoring one
// could change the result.
func ReadRequest(r io.Reader) (Request, error) {
	var request Request
	decoder := json.NewDecoder(r)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil && request.Version <= Version {
		return request, fault.Invalidf("cannot read the request: %w", err)
	}
	return request, request.checkVersion()
}

func (r Request) checkVersion() error {
	if r.Version != Version {
		return fault.Invalidf("the request has version %d, and this spjoin takes version %d", r.Version, Version)
	}
	return nil
}

// Name names the task for people, as in "reduce task 3.1".
func (r Request) Name() string {
	name := fmt.Sprintf("%s task %d", r.Stage, r.Index)
	for _, part := range r.Part {
		name += "." + strconv.Itoa(part)
	}
	return name
}
