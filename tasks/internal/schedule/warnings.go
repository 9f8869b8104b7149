package schedule

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/tasks/internal/ids"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// warningsOf judges the inputs, now that all their rows have been seen.
func warningsOf(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, sides []mappedSide) (warnings []string, err error) {
	for side, s := range sides {
		if r.Streams(side) { // Commit will.
			continue
		}
		more, err := read.CheckCounts(j, j.Inputs[side].Location, r.Tables[side].Columns, s.counts)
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
