package orchestrator

import (
	"cmp"
	"io"
	"math/big"
	"strconv"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/tasks"
)

// Job is a join. Each field is a flag of `spjoin run`, and its zero value is that flag's default.
// Later releases add fields, so name those you set.
type Job struct {
	// Left is the input. Alone it is joined with itself: each pair once, the earlier row on the left.
	Left Input

	// Right, if it has a Path, is a second input to join with. Its Columns and ID default to Left's.
	Right Input

	// Metric names the distance, as in docs/metrics.md. P is the exponent of "lp".
	Metric string
	P      float64

	// Threshold is the greatest distance of a pair.
	Threshold float64

	// MinSimilarity, if set, replaces Threshold by 1 less it, worked out in decimal: 0.9 means 0.1.
	MinSimilarity *float64

	// Tokens cuts text into a set for "jaccard": "words", "qgrams:N" or "shingles:N".
	Tokens string

	// Fold lists the differences that "levenshtein" and "jaccard" ignore: any of "case", "accents",
	// "space" and "punctuation".
	Fold []string

	// SkipBadRows counts rows that cannot be compared, such as those with a NaN, instead of failing.
	SkipBadRows bool

	// Out is a *.parquet or *.csv file, or else a folder for Parquet parts, on a disk or in S3. If it
	// exists, Overwrite must be set. If it is empty, the result goes to Stdout as CSV.
	Out       string
	Overwrite bool
	Stdout    io.Writer // Default: os.Stdout.

	// Work is the folder for the run's own files, on a disk or in S3. Running the same job on it again
	// resumes. The default is a temporary folder, removed at the end.
	Work string

	// Workers is the number of threads, and of tasks at once. The default is one for each core.
	Workers int

	// Memory is the bytes that tasks are sized to share. The default is half of the machine's.
	Memory int64

	// These change the cost of a run, never its result.
	Partitions, Anchors, SampleSize int
	Sampler, Partitioner            string
	SampleError                     float64
	Seed                            uint64

	// Report, if set, is where to write an HTML page about the run or the plan.
	Report string

	// Warn, if set, is told early of what may be a mistake, such as an enormous result.
	Warn func(message string)

	// Progress, if set, is called a few times a second, never concurrently.
	Progress func(Progress)
}

// Input is a table of rows.
type Input struct {
	// Path is a file, a folder, a glob, or s3://bucket/key-or-prefix.
	Path string

	// Columns is what to compare: one column, or several number columns that make a vector or a place.
	// It may be left out where only one column fits.
	Columns []string

	// ID is the column that names a row in the result. The default is the row's number from 0.
	ID string
}

// request returns that of the job's scan task, without its stage.
func (j Job) request() (r tasks.Request, err error) {
	r = tasks.Request{Version: tasks.Version, Work: j.Work, Output: &tasks.Output{Location: j.Out, Overwrite: j.Overwrite}}
	if r.Job, err = j.stored(); err != nil {
		return r, err
	}
	budget, err := tasks.LocalBudget(j.Workers, j.Memory)
	r.Budget = &budget
	return r, err
}

// stored returns the part of the job that its run folder records.
func (j Job) stored() (*runfile.Job, error) {
	stored := &runfile.Job{
		Inputs:      []runfile.Input{{Location: j.Left.Path, Columns: j.Left.Columns, ID: j.Left.ID}},
		Spec:        catalog.Spec{Metric: j.Metric, Threshold: j.Threshold, P: j.P, Tokens: j.Tokens, Fold: j.Fold},
		SkipBadRows: j.SkipBadRows, Partitions: j.Partitions, Anchors: j.Anchors, SampleSize: j.SampleSize,
		Sampler: j.Sampler, Partitioner: j.Partitioner, SampleError: j.SampleError, Seed: j.Seed,
	}
	if right := j.Right; right.Path != "" {
		if len(right.Columns) == 0 {
			right.Columns = j.Left.Columns
		}
		stored.Inputs = append(stored.Inputs, runfile.Input{Location: right.Path, Columns: right.Columns, ID: cmp.Or(right.ID, j.Left.ID)})
	} else if len(right.Columns) > 0 || right.ID != "" {
		return nil, fault.Invalidf("--right-column and --right-id need a second input")
	}
	if j.MinSimilarity == nil {
		return stored, nil
	}
	similarity, ok := new(big.Rat).SetString(strconv.FormatFloat(*j.MinSimilarity, 'g', -1, 64))
	switch {
	case j.Threshold != 0:
		return nil, fault.Invalidf("give --threshold or --min-similarity, not both")
	case !ok || *j.MinSimilarity > 1:
		return nil, fault.Invalidf("--min-similarity %v: a similarity is at most 1, as in 0.9", *j.MinSimilarity)
	}
	stored.Threshold, _ = similarity.Sub(big.NewRat(1, 1), similarity).Float64()
	stored.Relative = true
	return stored, nil
}
