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
