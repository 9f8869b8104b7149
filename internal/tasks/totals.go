package tasks

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/runfolder"
)

// gatherResult collects the parts of the result, and puts the run's totals in the response.
func (t *task) gatherResult(ctx context.Context) (*result, error) {
	schedule, err := t.loadSchedule(ctx)
	if err != nil {
		return nil, err
	}
	var all runfolder.Finished
	if len(schedule.Finish) == 0 {
		all, err = t.reducedPairs(ctx, runfolder.Range{To: int64(len(schedule.Tasks))})
	} else {
		err = visit(ctx, t, schedule.ID, len(schedule.Finish), runfolder.FinishedName, func(_ int, f *runfolder.Finished) error {
			all.Add(f.Tally)
			all.Rows, all.Parts = all.Rows+f.Rows, append(all.Parts, f.Parts...)
			return nil
		})
	}
	if t.manifest.Job.TopK > 0 {
		all.Pairs = all.Rows
	}
	r := &result{task: t, schema: t.resultSchema(), parts: all.Parts}
	for _, part := range r.parts {
		r.bytes += part.Length
	}
	if t.manifest.Job.Result == runfolder.Count {
		r.count, all.Rows = &all.Pairs, 1
	}
	t.response.Totals = &Totals{
		RowCounts: schedule.RowCounts, Cells: len(schedule.Cells), Pairs: all.Pairs, Verifications: all.Counts.Measured, ResultRows: all.Rows,
		Notes: t.manifest.Notes, Warnings: slices.Concat(t.manifest.Warnings, schedule.Warnings),
	}
	if all.Pairs == 0 && schedule.NoPairs != "" {
		t.response.Totals.Warnings = append(t.response.Totals.Warnings, schedule.NoPairs)
	}
	return r, cmp.Or(err, t.CheckPairs(all.Pairs))
}
