package main

import (
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/spjoin/spjoin/orchestrator"
)

func planCommand() *cobra.Command {
	return bind(&cobra.Command{
		Use:   "plan INPUT [RIGHT] --metric M (--threshold T | --min-similarity S)",
		Short: "Estimate a join's pairs and cost, without running it",
		Long: `Read the input once, join a sample of it, and estimate what run would find and cost.

It takes the arguments of run, and writes no output. With --work, run then reuses its first stages.`,
		Example: `  spjoin plan docs.parquet --column embedding --metric cosine --min-similarity 0.95 --report plan.html`,
	}, orchestrator.Plan, printPlan)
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

func printPlan(s orchestrator.Summary, _ bool) error {
	e, w := s.Estimate, tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	line := func(cells ...string) { _, _ = fmt.Fprintln(w, strings.Join(cells, "\t")) } // Flush reports errors.
	bytes := func(n int64) string { return humanize.IBytes(uint64(n)) }

	line("Pairs", e.Pairs.String())
	rows := humanize.Comma(s.Rows)
	if s.SkippedRows > 0 {
		rows += ", of which about " + humanize.Comma(s.SkippedRows) + " are skipped"
	}
	line("Rows", rows+"; "+humanize.Comma(int64(e.SampledRows))+" were joined to tell")
	line("Tasks", fmt.Sprintf("%s, with %s and %s", humanize.Comma(int64(s.TasksRun)), count(int64(s.Partitions), "cell"), count(int64(e.ReduceTasks), "reduce task")))
	line("Memory", bytes(e.TaskMemory)+" for the rows of the largest task")
	line("Bytes", bytes(s.BytesRead)+" read, "+bytes(s.BytesWritten)+" written")
	line("Time", "roughly "+duration(e.ThreadSeconds)+" of one thread here")
	line("On S3", fmt.Sprintf("%s reads and %s writes: %s", humanize.Comma(e.S3Reads), humanize.Comma(e.S3Writes), dollars(e.S3Dollars)))
	line("On Lambda", fmt.Sprintf("roughly %s GB-seconds: %s", humanize.CommafWithDigits(e.LambdaGBSeconds, 0), dollars(e.LambdaDollars)))
	line("Prices", e.Prices)
	line()
	line("Threshold", "Pairs, with a 95% interval")
	for _, c := range e.ByThreshold {
		line(fmt.Sprint(c.Threshold), c.String())
	}
	if len(e.Examples) > 0 {
		line()
		line("Distance", "Left", "", "Right", "")
	}
	for _, x := range e.Examples {
		line(fmt.Sprintf("%.6g", x.Distance), printable(x.IDs[0], 24), printable(x.Values[0], 40), printable(x.IDs[1], 24), printable(x.Values[1], 40))
	}
	return w.Flush()
}
