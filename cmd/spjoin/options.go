package main

import (
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/orchestrator"
)

// options holds the flags of a join: most go straight into the job.
type options struct {
	orchestrator.Job
	threshold       length
	minSimilarity   decimal
	maxPairs        int64
	maxDollars      float64
	badRows, memory string
	summary         string
	quiet           bool
	warnings        []string // About the flags themselves.
}

func (o *options) register(f *pflag.FlagSet) {
	f.SortFlags = false
	f.StringVar(&o.Metric, "metric", "", "the distance `M`, one of "+strings.Join(catalog.MetricNames(), ", "))
	f.Var(&o.threshold, "threshold", "keep the pairs at distance `T` or less; for haversine in metres, or as 2km or 1mi")
	f.Var(&o.minSimilarity, "min-similarity", "keep the pairs with similarity `S` or more, under cosine, tanimoto or a metric on text; for edits, S is 1 - edits / the longer length, and otherwise 1 - the distance")
	f.Float64Var(&o.P, "p", 0, "the exponent `P` of --metric lp, at least 1")
	f.StringSliceVar(&o.Left.Columns, "column", nil, "the column `C` to compare, a field a.b, or several: lat,lon or e0..e767 or first,last (default: the only one that fits)")
	f.StringSliceVar(&o.Right.Columns, "right-column", nil, "the same for RIGHT (default: as --column `C`)")
	f.StringVar(&o.Left.ID, "id", "", "the column `C` that names a row (default: its number from 0)")
	f.StringVar(&o.Right.ID, "right-id", "", "the same for RIGHT (default: as --id `C`)")
	f.StringVar(&o.Tokens, "tokens", "", "`HOW` to cut text into a set: words, qgrams:N (characters) or shingles:N (words) (default words; for tfidf qgrams:3)")
	f.StringSliceVar(&o.Fold, "fold", nil, "`WHAT` to ignore in text: any of case,accents,space,punctuation,separators,order")
	f.StringVar(&o.badRows, "bad-rows", "fail", "`WHAT` to do with a malformed row, such as one with a NaN: fail or skip (rows with nulls are always skipped)")
	f.StringVar(&o.Result, "result", "", "`WHAT` to write: one of "+strings.Join(catalog.ResultNames(), ", ")+" (default "+catalog.DefaultResult+")")
	f.IntVar(&o.TopK, "top-k", 0, "keep for each left row its `K` nearest; a threshold is then optional")
	f.BoolVar(&o.OneToOne, "one-to-one", false, "pair each row at most once, going from the nearest pair")
	f.StringSliceVar(&o.Prefer, "prefer", nil, "`WHICH` row stands for its group: any of max:C, min:C, longest:C and fullest (default: the earliest)")
	f.StringVar(&o.Linkage, "linkage", "", "`HOW` pairs make groups: single, which chains them, or direct (default single)")
	f.StringSliceVar(&o.Keep, "keep", nil, "carry columns `A,B` into the result, as left_A, right_A and so on")
	f.StringSliceVar(&o.BlockBy, "block-by", nil, "pair only rows that are equal in columns `A,B`; A:C names the left's column and the right's")
	f.StringVar(&o.Where, "where", "", "pair only rows that meet a `CONDITION`, such as 'haversine(lat, lon) <= 500m and not equal(source)'")
	f.Int64Var(&o.maxPairs, "max-pairs", 0, "stop, with exit code 3, past `N` pairs")
	f.StringVar(&o.Out, "out", "", "write to `OUT`: *.parquet, *.csv, *.jsonl, *.xlsx, or a folder of parts (default: CSV on standard output)")
	f.BoolVar(&o.Overwrite, "overwrite", false, "replace existing output")
	f.BoolVar(&o.KeepFormulas, "keep-formulas", false, "write text to CSV as it is, even if a spreadsheet would run it")
	f.StringVar(&o.summary, "summary", "", "write the run's figures to `FILE` as JSON")
	f.StringVar(&o.Report, "report", "", "write an HTML page about the run to `FILE`")
	f.BoolVar(&o.quiet, "quiet", false, "print only warnings and errors")
	f.StringVar(&o.Format, "format", "", "read text as `F`: csv, tsv, json or text; or a flat .npy as npy-row or npy-column (default: found out)")
	f.StringVar(&o.Encoding, "encoding", "", "the `NAME` of the code page of text that is not Unicode, such as windows-1252")
	f.StringVar(&o.Delimiter, "delimiter", "", "the character `C` between cells, or tab (default: found from the first lines)")
	f.StringVar(&o.Quotes, "quotes", "", "`HOW` a quote is written within quotes: double or backslash; none if quotes are text (default: found out)")
	f.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`: point or comma (default: found from the numbers)")
	f.StringVar(&o.Header, "header", "", "the header's `LINE`, from 1, or none to name the columns 1, 2 and so on")
	f.StringVar(&o.HashDigits, "hash-digits", "", "`HOW` hashes are written as text: hex or decimal (default: found from them)")
	f.StringArrayVar(&o.Null, "null", nil, "a spelling `TEXT` of null in text files, such as NULL; may be repeated")
	f.StringVar(&o.Sheet, "sheet", "", "the `NAME` of a workbook's sheet (default: the only one with rows)")
	f.StringVar(&o.VectorType, "vector-type", "", "the `TYPE` of vectors in bytes or base64: float16, float32, float64, int8 or uint8 (default float32)")
	f.StringVar(&o.AxisOrder, "axis-order", "", "the `ORDER` of a place's two numbers: lat,lon or lon,lat (default: by their names, or else lat,lon)")
	f.StringVar(&o.Work, "work", "", "keep the run's files in `DIR`, so that the same command resumes (default: a temporary folder)")
	f.StringVar(&o.Executor, "executor", "local", "`WHERE` tasks run: local, lambda or stepfunctions")
	f.StringVar(&o.Function, "function", "", "the Lambda function's `NAME` or ARN (default spjoin)")
	f.StringVar(&o.StateMachine, "state-machine", "", "the state machine's `NAME` or ARN (default spjoin)")
	f.BoolVar(&o.Detach, "detach", false, "return once the state machine has started; the same command without this attaches")
	f.Float64Var(&o.maxDollars, "max-dollars", 0, "stop a remote run, resumably and with exit code 3, once it has cost `D` dollars")
	f.IntVar(&o.Workers, "workers", 0, "run `N` tasks at once (default: one for each core, or 64 on Lambda)")
	f.StringVar(&o.memory, "memory", "", "use memory of this `SIZE`, such as 4GiB, for a whole local run (default: half of the machine's) or for one task on Lambda")
	f.IntVar(&o.Partitions, "partitions", 0, "cut the rows into `N` cells (default: as few as fit the memory)")
	f.IntVar(&o.Anchors, "anchors", 0, "place rows by their distances to `N` anchors (default 10)")
	f.StringVar(&o.Sampler, "sampler", "", "`HOW` to draw pivots: random, distribution or generative (default random)")
	f.StringVar(&o.Partitioner, "partitioner", "", "`HOW` to cut cells: iterative, learned or cheapest (default cheapest)")
	f.IntVar(&o.SampleSize, "sample-size", 0, "draw `N` pivots (default 3200)")
	f.Float64Var(&o.SampleError, "sample-error", 0, "draw enough pivots to keep each distribution function within `E` of the truth")
	f.Int64Var(&o.ProjectRows, "project-rows", 0, "for plan: forecast for `N` rows like the input's")
	f.Uint64Var(&o.Seed, "seed", 0, "the seed `N` of the sample and the cuts")
}

func (o *options) job(f *pflag.FlagSet, args []string, plan bool) (orchestrator.Job, error) {
	job, unlimited := o.Job, !f.Changed("threshold") && !f.Changed("min-similarity")
	unbounded := unlimited && !f.Changed("top-k") && !plan
	switch {
	case len(args) == 0:
		return job, fault.Invalidf("no input; for example: spjoin run vectors.parquet --metric l2 --threshold 0.5")
	case len(args) > 2:
		return job, fault.Invalidf("%d inputs, but a join takes one or two; for many files give their folder, or a glob in quotes", len(args))
	case job.Metric == "":
		return job, fault.Invalidf("give --metric, one of %s", strings.Join(catalog.MetricNames(), ", "))
	case !slices.Contains(catalog.MetricNames(), job.Metric):
		_, err := catalog.Metric(formats.Job{Metric: job.Metric})
		return job, err
	case f.Changed("threshold") && f.Changed("min-similarity") && catalog.TakesSimilarity(job.Metric):
		return job, fault.Invalidf("give either --threshold or --min-similarity")
	case unbounded && catalog.TakesSimilarity(job.Metric):
		return job, fault.Invalidf("give either --threshold or --min-similarity, or run with --top-k for each row's nearest; spjoin plan helps to choose")
	case unbounded:
		return job, fault.Invalidf("give --threshold, the greatest %s distance of a pair, or run with --top-k for each row's nearest; spjoin plan helps to choose", job.Metric)
	case o.threshold.unit != "" && job.Metric != "haversine":
		return job, fault.Invalidf("--threshold in %s goes with --metric haversine; %s takes a bare number", o.threshold.unit, job.Metric)
	case o.badRows != "fail" && o.badRows != "skip":
		return job, fault.Invalidf("--bad-rows %q: the choices are fail and skip", o.badRows)
	case f.Changed("top-k") && job.TopK < 1:
		return job, fault.Invalidf("--top-k %d: give 1 or more, or leave it out", job.TopK)
	case f.Changed("where") && job.Where == "":
		return job, fault.Invalidf("--where is empty; give a condition, or leave it out")
	case len(args) == 2 && args[1] == "":
		return job, fault.Invalidf("the second input has no path")
	}
	job.Left.Path, job.SkipBadRows = args[0], o.badRows == "skip"
	if len(args) == 2 {
		job.Right.Path = args[1]
	}
	if f.Changed("max-pairs") {
		job.MaxPairs = &o.maxPairs
	}
	if f.Changed("max-dollars") {
		job.MaxDollars = &o.maxDollars
	}
	job.Threshold = o.threshold.value
	if unlimited {
		job.Threshold = math.Inf(1)
	}
	if f.Changed("min-similarity") {
		job.MinSimilarity, job.Threshold = &o.minSimilarity.value, o.minSimilarity.complement()
	}
	if o.memory != "" {
		bytes, err := humanize.ParseBytes(o.memory)
		if err != nil || bytes == 0 || bytes > math.MaxInt64 {
			return job, fault.Invalidf("--memory %q: give a size such as 512MiB or 8GB", o.memory)
		}
		job.Memory = int64(bytes)
	}
	if job.Executor == "local" && job.Workers >= 0 {
		return job, budget.CheckLocal(job.Workers, job.Memory)
	}
	return job, nil
}
