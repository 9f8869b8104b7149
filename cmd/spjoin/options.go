package main

import (
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/orchestrator"
)

// options holds the flags of a join: most go straight into the job.
type options struct {
	orchestrator.Job
	minSimilarity             float64
	badRows, memory, executor string
	summary                   string
	quiet                     bool
}

func (o *options) register(f *pflag.FlagSet) {
	f.SortFlags = false
	f.StringVar(&o.Metric, "metric", "", "the distance, one `M` of "+strings.Join(catalog.Names(), ", "))
	f.Float64Var(&o.Threshold, "threshold", 0, "keep the pairs at distance `T` or less")
	f.Float64Var(&o.minSimilarity, "min-similarity", 0, "keep the pairs with similarity `S` or more: the threshold 1 - S")
	f.Float64Var(&o.P, "p", 0, "the exponent `P` of --metric lp, at least 1")
	f.StringSliceVar(&o.Left.Columns, "column", nil, "the column `C` to compare, or number columns x,y,z or lat,lon (default: the only one that fits)")
	f.StringSliceVar(&o.Right.Columns, "right-column", nil, "the same for RIGHT (default: as --column `C`)")
	f.StringVar(&o.Left.ID, "id", "", "the column `C` that names a row (default: its number from 0)")
	f.StringVar(&o.Right.ID, "right-id", "", "the same for RIGHT (default: as --id `C`)")
	f.StringVar(&o.Tokens, "tokens", "", "`HOW` jaccard cuts text: words, qgrams:N (characters) or shingles:N (words) (default words)")
	f.StringSliceVar(&o.Fold, "fold", nil, "`WHAT` to ignore in text: any of case,accents,space,punctuation")
	f.StringVar(&o.badRows, "bad-rows", "fail", "`WHAT` to do with a row that cannot be compared: fail or skip")
	f.StringVar(&o.Out, "out", "", "write to `OUT`: *.parquet, *.csv, or a folder of parts (default: CSV on standard output)")
	f.BoolVar(&o.Overwrite, "overwrite", false, "replace existing output")
	f.StringVar(&o.summary, "summary", "", "write the run's figures to `FILE` as JSON")
	f.StringVar(&o.Report, "report", "", "write an HTML page about the run to `FILE`")
	f.BoolVar(&o.quiet, "quiet", false, "print only warnings and errors")
	f.StringVar(&o.Work, "work", "", "keep the run's files in `DIR`, so that the same command resumes (default: a temporary folder)")
	f.StringVar(&o.executor, "executor", "local", "`WHERE` tasks run")
	f.IntVar(&o.Workers, "workers", 0, "use `N` threads, and as many tasks at once (default: one for each core)")
	f.StringVar(&o.memory, "memory", "", "size tasks to share `SIZE`, such as 4GiB (default: half of the machine's memory)")
	f.IntVar(&o.Partitions, "partitions", 0, "cut the rows into `N` cells (default: as few as fit the memory)")
	f.IntVar(&o.Anchors, "anchors", 0, "place rows by their distances to `N` anchors (default 10)")
	f.StringVar(&o.Sampler, "sampler", "", "`HOW` to draw pivots: random, distribution or generative (default random)")
	f.StringVar(&o.Partitioner, "partitioner", "", "`HOW` to cut cells: iterative or learned (default learned)")
	f.IntVar(&o.SampleSize, "sample-size", 0, "draw `N` pivots (default 3200)")
	f.Float64Var(&o.SampleError, "sample-error", 0, "draw enough pivots to keep each distribution function within `E` of the truth")
	f.Uint64Var(&o.Seed, "seed", 0, "the seed `N` of the sample and the cuts")
}

func (o *options) job(f *pflag.FlagSet, args []string) (orchestrator.Job, error) {
	job := o.Job
	switch {
	case len(args) == 0:
		return job, fault.Invalidf("no input; for example: spjoin run vectors.parquet --metric l2 --threshold 0.5")
	case len(args) > 2:
		return job, fault.Invalidf("%d inputs, but a join takes one or two; for many files give their folder, or a glob in quotes", len(args))
	case job.Metric == "":
		return job, fault.Invalidf("give --metric, one of %s", strings.Join(catalog.Names(), ", "))
	case f.Changed("threshold") == f.Changed("min-similarity"):
		return job, fault.Invalidf("give either --threshold or --min-similarity")
	case o.badRows != "fail" && o.badRows != "skip":
		return job, fault.Invalidf("--bad-rows %q: the choices are fail and skip", o.badRows)
	case o.executor != "local":
		return job, fault.Invalidf("--executor %q: tasks can run only on the local executor", o.executor)
	case len(args) == 2 && args[1] == "":
		return job, fault.Invalidf("the second input has no path")
	}
	job.Left.Path, job.SkipBadRows = args[0], o.badRows == "skip"
	if len(args) == 2 {
		job.Right.Path = args[1]
	}
	if f.Changed("min-similarity") {
		job.MinSimilarity = &o.minSimilarity
	}
	if o.memory != "" {
		bytes, err := humanize.ParseBytes(o.memory)
		if err != nil || bytes == 0 || bytes > math.MaxInt64 {
			return job, fault.Invalidf("--memory %q: give a size such as 512MiB or 8GB", o.memory)
		}
		job.Memory = int64(bytes)
	}
	return job, nil
}
