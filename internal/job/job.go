// Package job is the one checked description of a join. Every front end fills in a formats.Job, and
// everything that works on a run takes the Job that [Check] makes of that.
package job

import (
	"cmp"
	"math"
	"slices"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/result/components"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/text"
	"github.com/spjoin/spjoin/internal/where"
)

// Job is a join whose options make sense together.
type Job struct {
	// Job is as a run stores it: with absolute locations, and a threshold in place of a similarity. What was
	// left at zero stays so, in order that a release with other defaults can resume the run.
	formats.Job

	Distance metric.Metric
	Method   join.Method
	Kind     result.Kind

	Condition *where.Condition // From Where.
	// Tests has each of the condition's as a job of its own, with a metric, a threshold and columns.
	Tests []*Job

	driver *int // Set by DrivenBy.
}

// The samplers and partitioners, as in docs/method.md.
const (
	Random       = "random"
	Distribution = "distribution"
	Generative   = "generative"

	Iterative = "iterative"
	Learned   = "learned"
	Cheapest  = "cheapest"
)

const (
	// DefaultSampleSize and defaultAnchors are the paper's.
	DefaultSampleSize = 3200
	defaultAnchors    = 10

	// MaxSampleSize keeps the sample task to minutes. So does minSampleError, which asks for about as many pivots.
	MaxSampleSize  = 1 << 20
	minSampleError = 0.003
	maxPartitions  = 1 << 16
	maxAnchors     = 256
)

// Check makes every check that needs no look at a file.
func Check(described formats.Job) (j *Job, err error) {
	if n := len(described.Inputs); n < 1 || n > 2 {
		return nil, fault.Invalidf("a join takes one input or two, not %d", n)
	}
	j = new(Job)
	if j.Job, err = WithThreshold(described); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.openTests(), j.openMetric()); err != nil {
		return nil, err
	}
	if j.Inputs, err = absolute(j.Inputs); err != nil {
		return nil, err
	}
	if j.Result == catalog.DefaultResult {
		j.Result = ""
	}
	if j.Linkage == components.Single {
		j.Linkage = ""
	}
	j.Kind, err = catalog.Result(j.Job)
	if err = cmp.Or(request.Options(j.Reading).Check(), err, j.checkNumbers()); err != nil {
		return nil, err
	}
	return j, nil
}

// openMetric refuses a setting that neither the job's metric nor that of any test takes.
func (j *Job) openMetric() error {
	own, narrow := j.Job, catalog.Narrow(j.Job)
	for _, t := range j.Tests {
		if t.P != 0 {
			own.P = narrow.P
		}
		if t.Tokens != "" {
			own.Tokens = narrow.Tokens
		}
		if t.Fold != nil {
			own.Fold = narrow.Fold
		}
	}
	if j.Condition.EqualColumns() != nil {
		own.Fold = narrow.Fold
	}
	d, err := catalog.Metric(own)
	if err != nil {
		return err
	}
	j.Distance, j.Method = d.Metric, d.Method
	_, err = text.ParseFold(j.Fold)
	return err
}

func absolute(inputs []formats.Input) (_ []formats.Input, err error) {
	inputs = slices.Clone(inputs)
	for i, in := range inputs {
		if in.Location == "" {
			return nil, fault.Invalidf("an input has no path")
		}
		if inputs[i].Location, err = store.Absolute(in.Location); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

func (j *Job) checkNumbers() error {
	switch {
	case j.SampleError != 0 && j.SampleSize != 0:
		return fault.Invalidf("give {opt:sample_size} or {opt:sample_error}, not both")
	case j.SampleError != 0 && !(j.SampleError >= minSampleError && j.SampleError < 1):
		return fault.Invalidf("{opt:sample_error} %v: give a share from %v to below 1, as in 0.05", j.SampleError, minSampleError)
	}
	return cmp.Or(
		option.CheckRange("{opt:top_k}", j.TopK, math.MaxInt32),
		option.CheckRange("{opt:partitions}", j.Partitions, maxPartitions),
		option.CheckRange("{opt:anchors}", j.Anchors, maxAnchors),
		option.CheckRange("{opt:sample_size}", j.SampleSize, MaxSampleSize),
		option.CheckChoice("{opt:sampler}", j.Sampler, Random, Distribution, Generative),
		option.CheckChoice("{opt:partitioner}", j.Partitioner, Iterative, Learned, Cheapest),
	)
}

// AnchorCount is Anchors, or its default.
func (j *Job) AnchorCount() int { return cmp.Or(j.Anchors, defaultAnchors) }

// SamplerName is Sampler, or its default.
func (j *Job) SamplerName() string { return cmp.Or(j.Sampler, Random) }

// PartitionerName is Partitioner, or its default.
func (j *Job) PartitionerName() string { return cmp.Or(j.Partitioner, Cheapest) }

// Direction says from which of its rows a pair is measured.
func (j *Job) Direction() join.Direction {
	switch {
	case len(j.Inputs) > 1:
		return join.FromFirst
	case j.TopK > 0:
		return join.FromEach
	default:
		return join.FromEarlier
	}
}

// Farthest is the greatest distance of a pair: the threshold, or without one infinity.
func (j *Job) Farthest() float64 {
	if j.NoThreshold {
		return math.Inf(1)
	}
	return j.Threshold
}

// At returns the job as it would be under another threshold.
func (j *Job) At(threshold float64) (*Job, error) {
	other := *j
	other.Threshold, other.NoThreshold = threshold, false
	d, err := catalog.Metric(catalog.Narrow(other.Job))
	other.Distance, other.Method = d.Metric, d.Method
	return &other, err
}
