package formats

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
)

// Job is all that decides what a run's files hold. A run folder serves one job.
//
// Each field is a flag of `spjoin run`, and its zero value is that flag's default. Later releases add
// fields, so name those you set.
type Job struct {
	Inputs []Input `json:"inputs"` // One for a self-join, or left and right.

	Metric    string   `json:"metric"`
	Threshold float64  `json:"threshold"`
	Relative  bool     `json:"relative,omitempty"` // Whether the threshold is 1 less a minimum similarity.
	P         float64  `json:"p,omitempty"`
	Tokens    string   `json:"tokens,omitempty"`
	Fold      []string `json:"fold,omitempty"`

	// NoThreshold has TopK choose among all rows, however far. Threshold is then 0.
	NoThreshold bool `json:"no_threshold,omitempty"`

	// MinSimilarity may stand in a request in place of the threshold. It is stored as Threshold and Relative.
	MinSimilarity *float64 `json:"min_similarity,omitempty"`

	SkipBadRows bool `json:"skip_bad_rows,omitempty"`
	Reading

	Result  string   `json:"result,omitempty"` // Empty for pairs.
	TopK    int      `json:"top_k,omitempty"`
	Keep    []string `json:"keep,omitempty"`
	BlockBy []string `json:"block_by,omitempty"`
	Where   string   `json:"where,omitempty"`

	OneToOne bool     `json:"one_to_one,omitempty"`
	Prefer   []string `json:"prefer,omitempty"`
	Linkage  string   `json:"linkage,omitempty"` // Empty for single.

	// These change the cost of a run, never its result.
	Partitions  int     `json:"partitions,omitempty"`
	Anchors     int     `json:"anchors,omitempty"`
	Sampler     string  `json:"sampler,omitempty"`
	Partitioner string  `json:"partitioner,omitempty"`
	SampleSize  int     `json:"sample_size,omitempty"`
	SampleError float64 `json:"sample_error,omitempty"`
	Seed        uint64  `json:"seed,omitempty"`
}

// Input is one side of a job.
type Input struct {
	Location string   `json:"location"` // A file, a folder, a glob, or any of them after s3://bucket/.
	Columns  []string `json:"columns,omitempty"`
	ID       string   `json:"id,omitempty"`
}

// Reading settles what an input file leaves open, as in docs/inputs.md.
type Reading struct {
	Format     string   `json:"format,omitempty"`
	Encoding   string   `json:"encoding,omitempty"`
	Delimiter  string   `json:"delimiter,omitempty"`
	Decimal    string   `json:"decimal,omitempty"`
	Header     string   `json:"header,omitempty"`
	HashDigits string   `json:"hash_digits,omitempty"`
	Quotes     string   `json:"quotes,omitempty"`
	Null       []string `json:"null,omitempty"`
	Sheet      string   `json:"sheet,omitempty"`
	VectorType string   `json:"vector_type,omitempty"`
	AxisOrder  string   `json:"axis_order,omitempty"`
}

// Budget is what a run's tasks are sized for.
type Budget struct {
	Workers     int   `json:"workers"`          // Tasks at once.
	TaskMemory  int64 `json:"task_memory"`      // Bytes for each.
	Distributed bool  `json:"apart,omitempty"`  // Whether each has a machine of its own, and cannot lend threads.
	Pooled      bool  `json:"pooled,omitempty"` // Whether one reduce task may take the place and the memory of two.
}

// UnmarshalJSON refuses an option that this build does not know, since passing over it could change the result.
func (j *Job) UnmarshalJSON(data []byte) error {
	type fields Job // Without this method.
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode((*fields)(j)); err != nil {
		return fault.Invalidf("the job is not one that this spjoin knows: %w", err)
	}
	return nil
}

// String sums the job up for people.
func (j Job) String() string {
	var inputs []string
	for _, in := range j.Inputs {
		inputs = append(inputs, in.Location)
	}
	if j.NoThreshold {
		return fmt.Sprintf("the %d nearest by %s, in %s", j.TopK, j.Metric, strings.Join(inputs, " and "))
	}
	return fmt.Sprintf("%s within %v, in %s", j.Metric, j.Threshold, strings.Join(inputs, " and "))
}
