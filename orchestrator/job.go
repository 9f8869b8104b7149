package orchestrator

import (
	"cmp"
	"io"
	"slices"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/tasks"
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

	// Threshold is the greatest distance of a pair. With TopK, or in a [Plan], it may be math.Inf(1), for none.
	Threshold float64

	// MinSimilarity, if set, replaces Threshold by 1 less it, worked out in decimal: 0.9 means 0.1.
	MinSimilarity *float64

	// Tokens cuts text into a set for "jaccard", "containment" and "tfidf": "words", "qgrams:N" or "shingles:N".
	Tokens string

	// Fold lists the differences that the metrics and tests on text ignore: any of "case", "accents",
	// "space", "punctuation", "separators" and "order".
	Fold []string

	// SkipBadRows counts rows that cannot be compared, such as those with a NaN, instead of failing.
	SkipBadRows bool

	// Format, Encoding, Delimiter, Decimal, Header and HashDigits settle what a text file leaves open,
	// as in docs/inputs.md.
	Format, Encoding, Delimiter, Decimal, Header, HashDigits string
	// Quotes says how a quote is written within quotes: "double" or "backslash". With "none" they are text.
	Quotes string
	// Null lists spellings of null in text files. Sheet names a workbook's sheet.
	Null  []string
	Sheet string
	// VectorType is that of the numbers of vectors in bytes or base64. AxisOrder is "lat,lon" or "lon,lat".
	VectorType, AxisOrder string

	// Result is "pairs", "matched", "unmatched", "joined", "clusters", "dedup" or "count".
	Result string
	// TopK, if set, keeps for each left row only its TopK nearest.
	TopK int
	// Keep names columns to carry into the result. BlockBy names columns in which a pair must be equal.
	Keep, BlockBy []string
	// Where is a condition on other columns that a pair must meet too, as in docs/metrics.md.
	Where string
	// OneToOne goes through the pairs from the nearest, and keeps those of which neither row is taken.
	OneToOne bool
	// Prefer says which row stands for its group in "dedup" and "clusters": by any of "max:C", "min:C",
	// "longest:C" and "fullest" in turn, and then the earliest. Linkage is "single", or "direct", which never chains.
	Prefer  []string
	Linkage string
	// MaxPairs, if set, ends a run that finds more with [ErrLimit].
	MaxPairs *int64

	// Out is a *.parquet, *.csv, *.jsonl or *.xlsx file, or else a folder for Parquet parts, on a disk or in S3. If it
	// exists, Overwrite must be set. If it is empty, the result goes to Stdout as CSV.
	Out       string
	Overwrite bool
	Stdout    io.Writer // Default: os.Stdout.
	Stdin     io.Reader // For the Path "-". Default: os.Stdin.
	// KeepFormulas writes text to CSV as it is, even if a spreadsheet would run it.
	KeepFormulas bool

	// Work is the folder for the run's own files, on a disk or in S3. Running the same job on it again
	// resumes. The default is a temporary folder, removed at the end.
	Work string

	// Executor is where tasks run: "local", "lambda" or "stepfunctions". Function and StateMachine are
	// names or ARNs, and default to "spjoin".
	Executor, Function, StateMachine string
	// Detach returns once the state machine has started. The same job again attaches to it.
	Detach bool
	// MaxDollars, if set, stops a remote run with [ErrLimit] once its [Cost] is more. Tasks that have begun are
	// finished. The same job resumes it, and counts from 0.
	MaxDollars *float64
	// Workers is the number of tasks at once. The default is one for each core, or 64 on Lambda.
	Workers int

	// Memory is the bytes of a local run, by default half of the machine's, or those of one task on Lambda.
	// While a local run lasts, the garbage collector is held to that beyond what the program had in use, unless
	// the program has tuned the collector itself. Memory too small to keep to gets a warning.
	Memory int64

	// These change the cost of a run, never its result.
	Partitions, Anchors, SampleSize int
	Sampler, Partitioner            string
	SampleError                     float64
	Seed                            uint64

	// ProjectRows has [Plan] forecast for a left input like its own, but with this number of rows.
	ProjectRows int64
	// Report, if set, is where to write an HTML page about the run or the plan.
	Report string

	// Warn, if set, is told early of what may be a mistake, such as an enormous result.
	Warn func(message string)
	// Note, if set, is told early of each choice that was made for the caller and is nearly certain, such
	// as which column to compare.
	Note func(message string)

	// Progress, if set, is called a few times a second, never concurrently.
	Progress func(Progress)
}

// Input is a table of rows.
type Input struct {
	// Path is a file, a folder, a glob, s3://bucket/key-or-prefix, or "-".
	Path string

	// Columns is what to compare: one column, or several that make a vector, a place or a text. A name may
	// be a nested field, as "a.b", or a range, as "e0..e767". It may be left out where only one column fits.
	Columns []string

	// ID is the column that names a row in the result. The default is the row's number from 0.
	ID string
}

// The executors.
const local, onLambda, onStepFunctions = "local", "lambda", "stepfunctions"

func (j Job) remote() bool { return j.Executor == onLambda || j.Executor == onStepFunctions }

// request returns that of the job's scan task, without its stage. It also returns the checked job.
func (j Job) request() (r tasks.Request, checked *job.Job, err error) {
	r = tasks.Request{
		Version: tasks.Version, Work: j.Work, MaxPairs: j.MaxPairs, Project: j.ProjectRows,
		Output: &tasks.Output{Location: j.Out, Overwrite: j.Overwrite, KeepFormulas: j.KeepFormulas},
		Budget: &formats.Budget{Workers: j.Workers, TaskMemory: j.Memory, Distributed: true},
	}
	if err := (cost.Limit{MaxDollars: j.MaxDollars}).Validate(); err != nil {
		return r, nil, err
	}
	switch {
	case !slices.Contains([]string{"", local, onLambda, onStepFunctions}, j.Executor):
		return r, nil, fault.Invalidf("{opt:executor} %q: the choices are local, lambda and stepfunctions", j.Executor)
	case j.Detach && j.Executor != onStepFunctions:
		return r, nil, fault.Invalidf("{opt:detach} goes with {opt:executor=stepfunctions}")
	case j.MaxPairs != nil && *j.MaxPairs < 0:
		return r, nil, fault.Invalidf("{opt:max_pairs} %d: give 0 or more", *j.MaxPairs)
	case j.Right.Path == "" && (len(j.Right.Columns) > 0 || j.Right.ID != ""):
		return r, nil, fault.Invalidf("{opt:right_column} and {opt:right_id} need a second input")
	case !j.remote():
		if *r.Budget, err = budget.Local(j.Workers, j.Memory); err != nil {
			return r, nil, err
		}
		r.Budget.Pooled = true
	}
	// The request keeps the paths as they were given, because a default work folder is named after them.
	described, err := job.WithThreshold(j.described())
	if err != nil {
		return r, nil, err
	}
	r.Job = &described
	checked, err = job.Check(described)
	return r, checked, err
}

// described returns the part of the job that its run folder records.
func (j Job) described() formats.Job {
	d := formats.Job{
		Inputs: []formats.Input{{Location: j.Left.Path, Columns: j.Left.Columns, ID: j.Left.ID}},
		Metric: j.Metric, Threshold: j.Threshold, MinSimilarity: j.MinSimilarity, P: j.P, Tokens: j.Tokens, Fold: j.Fold,
		SkipBadRows: j.SkipBadRows, Result: j.Result, TopK: j.TopK, Keep: j.Keep, BlockBy: j.BlockBy, Where: j.Where,
		OneToOne: j.OneToOne, Prefer: j.Prefer, Linkage: j.Linkage,
		Partitions: j.Partitions, Anchors: j.Anchors, Sampler: j.Sampler, Partitioner: j.Partitioner,
		SampleSize: j.SampleSize, SampleError: j.SampleError, Seed: j.Seed,
		Reading: formats.Reading{
			Format: j.Format, Encoding: j.Encoding, Delimiter: j.Delimiter, Decimal: j.Decimal, Header: j.Header, HashDigits: j.HashDigits,
			Quotes: j.Quotes, Null: j.Null, Sheet: j.Sheet, VectorType: j.VectorType, AxisOrder: j.AxisOrder,
		},
	}
	if right := j.Right; right.Path != "" {
		if len(right.Columns) == 0 {
			right.Columns = j.Left.Columns
		}
		d.Inputs = append(d.Inputs, formats.Input{Location: right.Path, Columns: right.Columns, ID: cmp.Or(right.ID, j.Left.ID)})
	}
	return d
}
