// Package tasks runs the steps of a join. A task holds no state and talks only to the store: it
// reads what earlier stages wrote, calls an algorithm, and writes its receipt last.
package tasks

import (
	"encoding/json"
	"io"

	"github.com/spjoin/spjoin/internal/estimate"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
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
	Schedule Stage = "schedule" // Groups the cells that are near each other into reduce tasks.
	Reduce   Stage = "reduce"   // Joins one such group.
	Commit   Stage = "commit"   // Writes the output.
	Estimate Stage = "estimate" // In place of map and all after it: forecasts the join.
)

// Stages lists them in order. A stage may start once every task of the one before has finished.
var Stages = []Stage{Scan, Fit, Sample, Map, Schedule, Reduce, Commit}

// Request is one task.
type Request struct {
	Version int    `json:"version"`
	Stage   Stage  `json:"stage"`
	Work    string `json:"work"`
	Run     string `json:"run,omitempty"` // If given, the folder must hold this run.
	Index   int    `json:"index,omitempty"`

	Job    *runfile.Job    `json:"job,omitempty"`    // For scan.
	Budget *runfile.Budget `json:"budget,omitempty"` // For scan; this machine's if left out.
	Survey bool            `json:"survey,omitempty"` // For scan, if an estimate will follow.
	Output *Output         `json:"output,omitempty"` // For commit, and for scan to check early.
}

// Output says where the result goes.
type Output struct {
	Location  string `json:"location"` // Empty for the worker's standard output.
	Overwrite bool   `json:"overwrite,omitempty"`
}

// Response is what a finished task reports. Its size does not depend on the data.
type Response struct {
	Version  int             `json:"version"`
	Run      string          `json:"run"`
	Reused   bool            `json:"reused"`            // An earlier attempt had finished it.
	Share    float64         `json:"share"`             // Of its stage's work.
	Next     int             `json:"next"`              // Tasks in the next stage.
	Totals   *Totals         `json:"totals,omitzero"`   // From commit.
	Expected *estimate.Count `json:"expected,omitzero"` // From sample.
	Forecast *Forecast       `json:"forecast,omitzero"` // From estimate.

	StoreCalls   int64 `json:"store_calls"`
	BytesRead    int64 `json:"bytes_read"`
	BytesWritten int64 `json:"bytes_written"`
}

// Totals are a whole run's figures.
type Totals struct {
	runfile.RowCounts
	Cells         int   `json:"cells"`
	Pairs         int64 `json:"pairs"`
	Verifications int64 `json:"verifications"`
}

// ReadRequest decodes a request. A field that it does not know is an error, because ignoring one
// could change the result.
func ReadRequest(r io.Reader) (Request, error) {
	var request Request
	decoder := json.NewDecoder(r)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&request)
	if err != nil && request.Version <= Version { // Running a later version gives the clearer error.
		return request, fault.Invalidf("cannot read the request: %w", err)
	}
	return request, nil
}
