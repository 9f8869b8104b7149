package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"gonum.org/v1/gonum/stat"

	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/orchestrator"
)

func planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan INPUT [RIGHT] --metric M [--threshold T | --min-similarity S]",
		Short: "Choose a threshold, or estimate a join's pairs and cost",
		Long: `With no threshold, show how far rows are from their nearest, and for a ladder of thresholds the pairs,
the share of rows matched, and examples. --keep adds columns to judge those by.

With one, join a sample and estimate what run would find and cost. With --work, run then reuses the first stages.

It takes the arguments of run, and writes no output. --report writes a page with a slider for the threshold.`,
		Example: `  spjoin plan docs.parquet --column embedding --metric cosine --keep title --report plan.html
  spjoin plan docs.parquet --column embedding --metric cosine --min-similarity 0.95`,
	}
	return bind(cmd, orchestrator.Plan, func(_ orchestrator.Job, s orchestrator.Summary, _ bool) error {
		return printPlan(s, option.SpellingIn(cmd.Context()))
	})
}

// printable keeps a user's text from moving the cursor, or the columns.
func printable(s string, most int) string {
	if short := fmt.Sprintf("%.*s", most, s); len(short) < len(s) {
		s = short + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

func dollars(x float64) string {
	if x < 0.01 {
		return "under $0.01"
	}
	return "$" + humanize.CommafWithDigits(x, 2)
}

func duration(seconds float64) string {
	if seconds > 48*3600 {
		return humanize.CommafWithDigits(seconds/3600, 0) + " hours"
	}
	return max(time.Duration(seconds*float64(time.Second)).Round(time.Second), time.Second).String()
}

// table prints lines of cells in columns.
type table struct{ *tabwriter.Writer }

func (t table) line(cells ...string) {
	_, _ = fmt.Fprintln(t, strings.TrimRight(strings.Join(cells, "\t"), "\t")) // Flush reports errors.
}

func printPlan(s orchestrator.Summary, spelling option.Spelling) error {
	t, rows := table{tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)}, humanize.Comma(s.Rows)
	if s.SkippedRows > 0 {
		rows += ", of which about " + humanize.Comma(s.SkippedRows) + " are skipped"
	}
	if s.Estimate.ByThreshold == nil {
		t.line("Rows", rows)
		t.ladder(s.Estimate.Ladder, spelling)
	} else {
		t.forecast(s, rows)
	}
	return t.Flush()
}

func (t table) forecast(s orchestrator.Summary, rows string) {
	e, bytes := s.Estimate, func(n int64) string { return humanize.IBytes(uint64(n)) }
	t.line("Pairs", e.Pairs.String())
	t.line("Rows", rows+"; "+humanize.Comma(int64(e.SampledRows))+" were joined to tell")
	t.line("Tasks", fmt.Sprintf("%s, with %s and %s", humanize.Comma(int64(s.TasksRun)), count(int64(s.Partitions), "cell"), count(int64(e.ReduceTasks), "reduce task")))
	t.line("Memory", bytes(e.TaskMemory)+" for the rows of the largest task")
	t.line("Bytes", bytes(s.BytesRead)+" read, "+bytes(s.BytesWritten)+" written")
	t.line("Time", "roughly "+duration(e.ThreadSeconds)+" of one thread here")
	t.line("On S3", fmt.Sprintf("%s reads and %s writes: %s", humanize.Comma(e.S3Reads), humanize.Comma(e.S3Writes), dollars(e.S3Dollars)))
	t.line("On Lambda", fmt.Sprintf("roughly %s GB-seconds: %s", humanize.CommafWithDigits(e.LambdaGBSeconds, 0), dollars(e.LambdaDollars)))
	t.line("On Step Functions", fmt.Sprintf("%s state transitions, if it is used: %s", humanize.Comma(e.StateTransitions), dollars(e.StepFunctionsDollars)))
	t.line("Prices", e.Prices)
	t.line()
	t.line("Threshold", "Pairs, with a 95% interval")
	for _, c := range e.ByThreshold {
		t.line(fmt.Sprint(c.Threshold), c.String())
	}
	t.examples(e.Examples)
}

func (t table) ladder(l *orchestrator.Ladder, spelling option.Spelling) {
	if len(l.Nearest) == 0 {
		t.line("Nearest", "no sampled row can pair with any other, at any distance")
		return
	}
	at := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, l.Nearest, nil) }
	t.line("Nearest", fmt.Sprintf("a tenth of the rows are within %.4g of their nearest, half within %.4g, nine tenths within %.4g", at(0.1), at(0.5), at(0.9)))
	t.line("", "from "+count(int64(l.Queries), "row")+" against the whole input")
	if alone := l.Queries - len(l.Nearest); alone > 0 {
		t.line("", fmt.Sprintf("that leaves out the %d of them that can pair with no row", alone))
	}
	t.line()
	similar := slices.ContainsFunc(l.Rungs, func(r orchestrator.Rung) bool { return r.MinSimilarity != nil })
	line := func(threshold, similarity string, rest ...string) {
		if similar {
			rest = append([]string{similarity}, rest...)
		}
		t.line(append([]string{threshold}, rest...)...)
	}
	line(spelling.Text("{opt:threshold}"), spelling.Text("{opt:min_similarity}"), "Rows matched", "Pairs, with a 95% interval")
	var examples []orchestrator.Example
	for _, r := range l.Rungs {
		similarity := ""
		if r.MinSimilarity != nil {
			similarity = fmt.Sprint(*r.MinSimilarity)
		}
		line(fmt.Sprint(r.Pairs.Threshold), similarity, report.Percent(r.Matched), r.Pairs.String())
		examples = append(examples, r.Examples[:min(len(r.Examples), 2)]...)
	}
	slices.SortStableFunc(examples, func(a, b orchestrator.Example) int { return cmp.Compare(a.Distance, b.Distance) })
	t.examples(examples)
}

func (t table) examples(examples []orchestrator.Example) {
	if len(examples) > 0 {
		t.line()
		t.line("Distance", "Left", "", "Right")
	}
	for _, x := range examples {
		cells := []string{fmt.Sprintf("%.6g", x.Distance)}
		for side, id := range x.IDs {
			cells = append(cells, printable(id, 24), printable(strings.Trim(x.Values[side]+" | "+x.Kept[side], " |"), 48))
		}
		t.line(cells...)
	}
	if len(examples) > 0 && !slices.ContainsFunc(examples, func(x orchestrator.Example) bool { return x.Values != [2]string{} || x.Kept != [2]string{} }) {
		t.line()
		t.line("To judge these pairs by other columns, name those with --keep.")
	}
}
