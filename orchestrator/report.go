package orchestrator

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/store"
)

// writeReport writes the page about a finished run or plan.
func (s *session) writeReport(ctx context.Context) error {
	s.summary.Seconds = time.Since(s.started).Seconds()
	subject := report.Subject{
		Folder: runfolder.Folder{Store: s.local.Store, Location: s.request.Work, Run: s.summary.Run}, Pool: s.local.Pool,
		Job: s.given.described(), Forecast: s.forecast, Spelling: s.spelling,
		Pairs: s.summary.Pairs, SkippedRows: s.summary.SkippedRows, ResultRows: s.summary.ResultRows, Engine: s.summary.engineFigures(),
	}
	for side, in := range subject.Job.Inputs {
		subject.Job.Inputs[side].Location = s.caller.Rename(in.Location)
	}
	if s.spelling == option.Flags {
		subject.Command = s.given.command()
	}
	for _, message := range slices.Concat(s.warnings.told, s.summary.Warnings, s.notes.told, s.summary.Notes) {
		if message = s.reword(message); !slices.Contains(subject.Remarks, message) {
			subject.Remarks = append(subject.Remarks, message)
		}
	}
	return store.Write(ctx, s.local.Store, s.job.Report, store.Replace, func(w io.Writer) error { return report.Write(ctx, w, subject) })
}

func (s *Summary) engineFigures() []report.Figure {
	figure := func(name, value string) report.Figure { return report.Figure{Name: name, Value: value} }
	all := []report.Figure{
		figure("verifications", humanize.Comma(s.Verifications)), figure("tasks", humanize.Comma(int64(s.TasksRun+s.TasksReused))),
		figure("bytes written", humanize.IBytes(uint64(s.BytesWritten))),
	}
	e := s.Estimate
	if e == nil {
		return append(all, figure("seconds", fmt.Sprintf("%.2f", s.Seconds)))
	}
	all[0].Value = "about " + selectivity.Rounded(float64(s.Verifications), 2)
	return append(all, figure("memory of the largest task", humanize.IBytes(uint64(e.TaskMemory))),
		figure("on Lambda and S3, roughly", fmt.Sprintf("$%.2g", e.LambdaDollars+e.S3Dollars)),
		figure("more with Step Functions", fmt.Sprintf("$%.2g", e.StepFunctionsDollars)))
}
