// Package commit is the last stage. It joins the result's files into the output, which appears whole or not at all.
package commit

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// Outcome is what a whole run has found.
type Outcome struct {
	stored.Tally
	Read     stored.RowCounts
	Rows     int64 // Of the result.
	Warnings []string
	Reused   bool // Whether the output was there already, as this run wrote it.
}

// Run writes the output. Stdout is nil if results cannot go there.
func Run(ctx context.Context, s result.Scheduled, j *job.Job, out destination.Output, stdout io.Writer, progress run.Progress) (o Outcome, err error) {
	ctx = store.Uncached(store.WithBuffers(ctx, s.Budget.TransferBytes()))
	all, err := collect(ctx, s)
	if err != nil {
		return o, err
	}
	kind, traits := j.Kind, j.Kind.Traits()
	if traits.Selects && !result.Links(kind) {
		all.Pairs = all.Rows
	}
	if err := s.Limit.Check(all.Pairs); err != nil {
		return o, err
	}
	o = Outcome{Tally: all.Tally, Rows: all.Rows, Warnings: slices.Concat(s.Manifest.Warnings, s.Schedule.Warnings)}
	if err := o.addLateFindings(ctx, s, j); err != nil {
		return o, err
	}
	if out.Format == destination.Workbook {
		if err := output.CheckSheet(out.Location, o.Rows, kind.Schema(s.Run)); err != nil {
			return o, err
		}
	}
	if all.Pairs == 0 && s.Schedule.NoPairs != "" {
		o.Warnings = append(o.Warnings, s.Schedule.NoPairs)
	}

	files := resultfile.Files{Run: s.Run, Schema: kind.Schema(s.Run), Ranges: all.Files}
	total := float64(files.Bytes())
	files.Written = func(bytes float64) { progress(bytes / total) }
	p := publisher{files: files, out: out, stdout: stdout}
	if traits.CountOnly {
		o.Rows, p.count = 1, &all.Pairs
		p.files.First = array.NewRecordBatch(files.Schema, []arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, []int64{all.Pairs})}, 1)
	}
	o.Reused, err = p.publish(ctx)
	if guarded := p.csv.Guarded.Load(); guarded > 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf("put an apostrophe before text that a spreadsheet would run as a formula, "+
			"in %s of the CSV's cells; {opt:keep_formulas} leaves such text as it is", humanize.Comma(guarded)))
	}
	return o, err
}

// addLateFindings adds what only the stages after schedule could tell of the input.
func (o *Outcome) addLateFindings(ctx context.Context, s result.Scheduled, j *job.Job) error {
	o.Read = s.Schedule.RowCounts
	if side := s.Manifest.Streamed; side != nil && o.Streamed != nil {
		warnings, err := read.CheckCounts(j, j.Inputs[*side].Location, s.Tables[*side].Columns, *o.Streamed)
		if err != nil {
			return err
		}
		o.Read.Add(*o.Streamed)
		o.Read.Rows, o.Warnings = s.Schedule.Rows, append(o.Warnings, warnings...)
	}
	if !result.Links(j.Kind) {
		return nil
	}
	linked, err := receipt.Load(ctx, s.Receipts(), runfolder.LinkedName)
	if err == nil {
		o.Warnings = append(o.Warnings, linked.Warnings...)
	}
	return receipt.Needed(err)
}

// collect adds up the receipts of the finish tasks, or if there are none those of the reduce tasks.
func collect(ctx context.Context, s result.Scheduled) (all stored.Finished, err error) {
	if len(s.Schedule.Finish) == 0 {
		all.Tally, err = s.EachReduced(ctx, s.AllTasks(), func(r *stored.Reduced) error {
			all.Files = append(all.Files, r.Files...)
			return nil
		})
		all.Rows = all.Pairs
		return all, err
	}
	err = receipt.Each(ctx, s.Receipts(), s.Readers(), len(s.Schedule.Finish), runfolder.FinishedName, func(_ int, f *stored.Finished) error {
		all.Add(f.Tally)
		all.Rows += f.Rows
		all.Files = append(all.Files, f.Files...)
		return nil
	})
	return all, err
}
