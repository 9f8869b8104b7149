package schedule

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/ids"
)

// warningsOf judges the inputs, now that all their rows have been seen.
func warningsOf(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, sides []mappedSide) (warnings []string, err error) {
	for side, s := range sides {
		more, err := checkRows(j, j.Inputs[side].Location, r.Tables[side].Columns, s.counts)
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, more...)
	}
	for side, s := range sides {
		log := ids.NewLog(shard.InputRows(r.Manifest.Shards, p.Starts)[side], r.Budget.IDs())
		repeats, err := log.Repeats(ctx, r.Folder, s.ids)
		if err != nil {
			return nil, err
		}
		if repeats > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: column %q has repeated ids (%s%s after the first of each), so an id in the result may stand for several rows",
				j.Inputs[side].Location, j.Inputs[side].ID, hedge(log.Complete(), "", "at least "), humanize.Comma(repeats)))
		}
	}
	return warnings, nil
}

// checkRows fails if every row of an input that has a value is bad. It warns of rows that give a result
// that is right but of no use.
func checkRows(j *job.Job, where string, columns []string, counts stored.RowCounts) (warnings []string, err error) {
	switch usable := counts.Rows - counts.Absent - counts.Bad; {
	case usable == 0 && counts.Bad > 0:
		return nil, fault.Invalidf("no row of %s can be compared, so skipping the bad ones leaves nothing to join; the first is %s", where, counts.FirstBad)
	case usable == 0 && counts.Rows > 0:
		warnings = append(warnings, fmt.Sprintf("%s: every row is skipped for having no value in %s, so there can be no pair", where, colname.Quote(counts.AbsentIn)))
	case counts.Bad > usable:
		warnings = append(warnings, fmt.Sprintf("%s: most rows are skipped as bad, and only %s left, so column %s may not be read as it is meant",
			where, humanize.Comma(usable), colname.Quote(columns)))
	case counts.Rows == 1 && len(j.Inputs) == 1:
		warnings = append(warnings, where+" is read as one row, so there can be no pair; in JSON each row needs an object of its own, and in CSV see {opt:header}")
	}
	if counts.Emptied > 0 {
		fate := "they are all 0 apart"
		if j.Distance.Shape() == column.Set || j.Tokens != "" {
			fate = "they are skipped"
		}
		warnings = append(warnings, fmt.Sprintf("%s: {opt:fold} %s leaves nothing of %s of the texts in column %s, so %s",
			where, strings.Join(j.Fold, ","), humanize.Comma(counts.Emptied), colname.Quote(columns), fate))
	}
	return warnings, nil
}

// explainNoPairs says why blocking may leave no pair, if the keys of the inputs show it.
func explainNoPairs(j *job.Job, sides []mappedSide) string {
	blocking := "{opt:block_by} " + strings.Join(j.BlockBy, ",")
	if j.Condition.Blocks() {
		blocking = "{opt:where} " + j.Where
	}
	left, right := sides[0].keys, sides[len(sides)-1].keys
	switch {
	case len(left.Hashes) == 0 || len(right.Hashes) == 0:
		return ""
	case len(sides) == 1 && !left.Repeats && len(left.Hashes) > 1:
		return fmt.Sprintf("%s: every row %s a block of its own, so there can be no pair", blocking, hedge(left.Complete(), "has", "seems to have"))
	case len(sides) == 2 && !left.Meets(right):
		return fmt.Sprintf("%s: the two inputs %s no block, so there can be no pair; the left has keys such as %q, and the right such as %q",
			blocking, hedge(left.Complete() && right.Complete(), "share", "seem to share"), left.Example, right.Example)
	default:
		return ""
	}
}

func hedge(certain bool, plain, hedged string) string {
	if certain {
		return plain
	}
	return hedged
}
