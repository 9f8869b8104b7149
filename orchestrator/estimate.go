package orchestrator

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks"
)

// Estimate is what [Plan] adds to a summary.
type Estimate struct {
	SampledRows int       `json:"sampled_rows"` // That were joined to tell.
	Pairs       Count     `json:"pairs"`
	ByThreshold []Count   `json:"by_threshold"`
	Examples    []Example `json:"examples"`
	// Ladder is there if the job has a Report or no threshold. With no threshold, nothing else is.
	Ladder *Ladder `json:"ladder,omitempty"`

	ReduceTasks   int     `json:"reduce_tasks"`
	TaskMemory    int64   `json:"task_memory"`    // Bytes, of the largest task.
	ThreadSeconds float64 `json:"thread_seconds"` // On this machine. It is rough.

	// With the work folder and the output in S3, and the tasks on Lambda.
	S3Reads         int64   `json:"s3_reads"`
	S3Writes        int64   `json:"s3_writes"`
	S3Dollars       float64 `json:"s3_dollars"`
	LambdaGBSeconds float64 `json:"lambda_gb_seconds"`
	LambdaDollars   float64 `json:"lambda_dollars"`
	Prices          string  `json:"prices"`

	// In addition, if a state machine runs the tasks.
	StateTransitions     int64   `json:"state_transitions"`
	StepFunctionsDollars float64 `json:"step_functions_dollars"`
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

// String spells a count to the digits that it deserves.
func (c Count) String() string { return selectivity.Count(c).String() }

// Example is a pair of the result.
type Example struct {
	IDs      [2]string `json:"ids"`
	Values   [2]string `json:"values"` // As compared, and shortened.
	Distance float64   `json:"distance"`
	Kept     [2]string `json:"kept,omitzero"` // The kept columns of each row, with " | " between them.
}

func exampleOf(e stored.Example) Example {
	return Example{IDs: e.IDs, Values: e.Values, Distance: e.Distance, Kept: e.Kept}
}

// foretell prices a forecast for a function with the given bytes of memory, and with steered for the requests of a state machine too.
func (s *Summary) foretell(f *forecast.Forecast, functionMemory int64, steered bool) {
	usage := f.Priced()
	if steered {
		usage = usage.Steered()
	}
	bill := usage.Bill(f.StoreSeconds, functionMemory)
	e := &Estimate{
		SampledRows: f.Sampled, Pairs: Count(f.Count), ReduceTasks: f.ReduceTasks, TaskMemory: f.TaskMemory, ThreadSeconds: f.ThreadSeconds,
		S3Reads: bill.Reads, S3Writes: bill.Writes, S3Dollars: bill.S3Dollars(),
		LambdaGBSeconds: bill.GBSeconds, LambdaDollars: bill.LambdaDollars(), Prices: cost.Prices,
		StateTransitions: bill.Transitions, StepFunctionsDollars: bill.StepFunctionsDollars(),
		Ladder: ladderOf(f.Nearest),
	}
	for _, count := range f.Curve {
		e.ByThreshold = append(e.ByThreshold, Count(count))
	}
	for _, example := range f.Examples {
		e.Examples = append(e.Examples, exampleOf(example))
	}
	whole := func(x float64) int64 { return int64(min(math.Round(x), 1<<62)) }
	s.Estimate, s.Rows, s.SkippedRows, s.Pairs, s.Verifications = e, f.Rows, f.Skipped, whole(f.Count.Pairs), whole(f.Verifications)
	s.Partitions, s.TasksRun, s.TasksReused = f.Cells, f.Tasks, 0
	s.StoreCalls, s.BytesRead, s.BytesWritten = whole(f.Reads+f.Writes), whole(f.BytesRead), whole(f.BytesWritten)
}

// enormous is a number of pairs that takes gigabytes, and that few want.
const enormous = 2e8

func isEnormous(expected tasks.Count) bool { return !expected.Thin && expected.Pairs >= enormous }

func enormousWarning(expected tasks.Count) string {
	return fmt.Sprintf("expect %s pairs, over %s as Parquet; `spjoin plan` with the same arguments shows what a lower threshold gives",
		Count(expected), humanize.IBytes(uint64(min(expected.Low*cost.LeastResultRowBytes, 1<<63))))
}
