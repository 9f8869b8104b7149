package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/orchestrator"
)

func runCommand() *cobra.Command {
	return bind(&cobra.Command{
		Use:   "run INPUT [RIGHT] --metric M (--threshold T | --min-similarity S | --top-k K)",
		Short: "Join an input with itself, or with a second one",
		Long: `Find every pair of rows within the threshold, or the nearest of each, and write left_id, right_id and distance.

An input is a file, a folder, a glob, s3://bucket/key-or-prefix, or - for standard input: Parquet,
Arrow, CSV, TSV, JSON, GeoJSON, text, .xlsx, .npy, .fvecs, .fps, a Delta table or a Hugging Face folder.
One input is joined with itself: each pair once, the earlier row on the left.

Exit codes: 0 done; 1 failed, and a rerun may help; 2 wrong call or bad input; 3 past --max-pairs
or --max-dollars; 130 interrupted.`,
		Example: `  # Near-duplicate embeddings
  spjoin run docs.parquet --column embedding --id doc_id --metric cosine --min-similarity 0.95 --out pairs.parquet

  # Match two tables on plain number columns, as CSV on standard output
  spjoin run new.parquet known.parquet --column x,y,z --metric l2 --threshold 0.5

  # Each row's ten nearest, however far
  spjoin run docs.parquet --metric cosine --top-k 10 --out nearest.parquet

  # The rows that are left once near-duplicates are dropped
  spjoin run docs.parquet --column embedding --metric cosine --min-similarity 0.95 --result dedup --out unique.parquet

  # Each new record beside its match in the same country, if it has one
  spjoin run new.csv known.csv --column name,street --metric tfidf --min-similarity 0.5 --block-by country --one-to-one --result joined

  # Names within two edits, whatever their case and accents
  spjoin run people.parquet --column name --metric levenshtein --threshold 2 --fold case,accents

  # Texts that share most of their three-word phrases; places within 500 metres
  spjoin run pages.parquet --column text --metric jaccard --tokens shingles:3 --min-similarity 0.8
  spjoin run shops.parquet stops.parquet --column lat,lon --metric haversine --threshold 500

  # All in S3; after an interruption the same command resumes
  spjoin run s3://bucket/vectors/ --metric l1 --threshold 600 --work s3://bucket/work --out s3://bucket/pairs/

  # The same on Lambda, once infra/template.yaml is deployed
  spjoin run s3://bucket/vectors/ --metric l1 --threshold 600 --out s3://bucket/pairs/ --executor stepfunctions`,
	}, orchestrator.Run, reportRun)
}

// finish is what a command prints for people once its work is done.
type finish func(summary orchestrator.Summary, quiet bool) error

// bind gives a command the flags of a join, and has it do them.
func bind(cmd *cobra.Command, do func(context.Context, orchestrator.Job) (orchestrator.Summary, error),
	tell func(job orchestrator.Job, summary orchestrator.Summary, quiet bool) error,
) *cobra.Command {
	var o options
	o.register(cmd.Flags())
	registerMessages(cmd.Flags())
	cmd.SetUsageFunc(groupedUsage)
	warnOfRepeats(cmd.Flags(), &o.warnings)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx := cmd.Context()
		to := audienceOf(ctx)
		job, err := o.job(cmd.Flags(), args, cmd.Name() == "plan")
		if err != nil {
			return to.wrongCall(err)
		}
		if o.summary, err = destination.CheckSideFile(ctx, to.summaryOption(), o.summary, job.Left.Path, job.Right.Path, job.Out, job.Report); err != nil {
			return err
		}
		if ctx, err = to.prepare(ctx, &job); err != nil {
			return err
		}

		job.Stdout = stdout{to.messenger}
		job.Warn = func(message string) { to.warn(to.reword(message)) }
		if !o.quiet {
			job.Progress = to.show
			job.Note = func(message string) { to.note(to.reword(message)) }
		}
		for _, warning := range o.warnings {
			to.warn(warning)
		}
		summary, err := do(destination.ProbeSideFile(ctx, o.summary), job)
		to.clear()
		if err != nil {
			return err
		}
		summary = rewordSummary(summary, to.reword)
		forPeople := func(s orchestrator.Summary, quiet bool) error { return tell(job, s, quiet) }
		if err := errors.Join(to.finish(summary, o.quiet, forPeople), writeSummary(ctx, summary, o.summary)); err != nil {
			return err
		}
		to.done(summary)
		return nil
	}
	return cmd
}

func rewordSummary(s orchestrator.Summary, reword func(string) string) orchestrator.Summary {
	s.FirstBadRow = reword(s.FirstBadRow)
	for _, messages := range [][]string{s.Notes, s.Warnings} {
		for i, message := range messages {
			messages[i] = reword(message)
		}
	}
	return s
}

func writeSummary(ctx context.Context, summary orchestrator.Summary, location string) error {
	if location == "" {
		return nil
	}
	text, err := json.MarshalIndent(summary, "", "  ")
	if err != nil {
		return err
	}
	return store.Put(ctx, store.New(""), location, store.Replace, append(text, '\n'))
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(n) + " " + noun
}

func inColumns(names []string) string {
	if len(names) == 0 {
		return ""
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.Quote(name)
	}
	return " in column " + strings.Join(quoted, " or ")
}

// skippedRows says which rows a run left out, if any.
func skippedRows(s orchestrator.Summary) (messages []string) {
	if absent := s.SkippedRows - s.BadRows; absent > 0 {
		messages = append(messages, fmt.Sprintf("skipped %s with no distance%s (null, an empty cell or set, or a zero vector under cosine)", count(absent, "row"), inColumns(s.NullColumns)))
	}
	if s.BadRows > 0 {
		messages = append(messages, fmt.Sprintf("skipped %s; the first is %s", count(s.BadRows, "bad row"), s.FirstBadRow))
	}
	return messages
}

func reportRun(job orchestrator.Job, s orchestrator.Summary, quiet bool) error {
	for _, message := range skippedRows(s) {
		fmt.Fprintln(os.Stderr, "spjoin:", message)
	}
	if s.Detached {
		fmt.Fprintf(os.Stderr, "spjoin: started %s\nspjoin: the same command without --detach attaches, or see: spjoin status %s\n", s.Execution, s.Work)
	}
	if quiet || s.Detached {
		return nil
	}
	resumed := ""
	if !slices.Contains([]string{"", "pairs", "count"}, job.Result) {
		resumed = "; wrote " + count(s.ResultRows, "row")
	}
	if s.TasksReused > 0 {
		resumed += fmt.Sprintf(" (%d of %d tasks were already done)", s.TasksReused, s.TasksReused+s.TasksRun)
	}
	if s.Cost != nil {
		resumed += "; it cost about " + cost.Spell(s.Cost.Dollars)
	}
	fmt.Fprintf(os.Stderr, "spjoin: %s among %s in %.2f s%s\n", count(s.Pairs, "pair"), count(s.Rows, "row"), s.Seconds, resumed)
	return nil
}

// stdout is standard output, which ends the progress display so that the two do not mix.
type stdout struct{ messenger messenger }

func (s stdout) Write(p []byte) (int, error) {
	s.messenger.clear()
	return os.Stdout.Write(p)
}
