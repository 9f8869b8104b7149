// Package forecast is the answer of the estimate stage, as its response carries it. Programs may read that
// JSON, so it is frozen by the rules of package stored.
package forecast

import (
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/stored"
)

// Forecast is what a join would find and cost.
type Forecast struct {
	Rows          int64            `json:"rows"`
	Skipped       int64            `json:"skipped"`
	Sampled       int              `json:"sampled"` // Rows that were joined to tell.
	Count         stored.Count     `json:"count"`
	Curve         []stored.Count   `json:"curve"` // At other thresholds too.
	Histogram     stored.Histogram `json:"histogram"`
	Examples      []stored.Example `json:"examples"`
	Verifications float64          `json:"verifications"`

	Cells       int `json:"cells"`
	ReduceTasks int `json:"reduce_tasks"`
	Usage
	StoreSeconds float64 `json:"store_seconds"` // Of waiting for S3, in all tasks together.
	CellRows     []int64 `json:"cell_rows"`     // Of at most MaxCellRows cells.

	// Nearest is set if it was asked for, or the job has no threshold. Without one, it and the rows are all there is.
	Nearest *Nearest `json:"nearest,omitempty"`
}

// Nearest says how far rows are from their nearest neighbour in the whole input, and what some thresholds would find.
type Nearest struct {
	Queries   int       `json:"queries"`   // The left rows that were sampled.
	Distances []float64 `json:"distances"` // Rising. A query that has no neighbour has none.
	Ladder    []Rung    `json:"ladder"`
}

// Rung is one threshold.
type Rung struct {
	Count      stored.Count     `json:"count"`
	Similarity *float64         `json:"similarity,omitempty"` // The least, if one means the same as the threshold.
	Matched    float64          `json:"matched"`              // The share of the queries that have a pair.
	Examples   []stored.Example `json:"examples"`             // The farthest that were seen within it, and beyond the rung before.
}

// MaxCellRows keeps the size of a forecast from growing with the run.
const MaxCellRows = 1000

// Usage is a cost.Run.
type Usage struct {
	Tasks         int     `json:"tasks"`
	TaskMemory    int64   `json:"task_memory"`
	ThreadSeconds float64 `json:"thread_seconds"`
	BytesRead     float64 `json:"bytes_read"`
	BytesWritten  float64 `json:"bytes_written"`
	Reads         float64 `json:"reads"`
	Writes        float64 `json:"writes"`
}

// Priced returns the usage in the form that has prices.
func (u Usage) Priced() cost.Run { return cost.Run(u) }
