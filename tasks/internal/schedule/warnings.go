package schedule

import (
	"context"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/keysample"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks/internal/ids"
	"github.com/spjoin/spjoin/tasks/internal/read"
)

// warningsOf judges the inputs, now that all their rows have been seen.
func warningsOf(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, state *stored.Scheduling) (warnings []string, err error) {
	for side, s := range state.Sides {
		if r.Streams(side) { // Commit will.
			continue
		}
		more, err := read.CheckCounts(j, j.Inputs[side].Location, r.Tables[side].Columns, s.Counts)
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, more...)
	}
	for side := range state.Sides {
		log := ids.NewLog(shard.InputRows(r.Manifest.Shards, p.Starts)[side], r.Budget.IDs())
		if err := countRepeatedIDs(ctx, r, log, &state.Sides[side], &state.Checkpoint); err != nil {
			return nil, err
		}
		if repeats := state.Sides[side].RepeatedIDs; repeats > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: column %q has repeated ids (%s%s after the first of each), so an id in the result may stand for several rows",
				j.Inputs[side].Location, j.Inputs[side].ID, hedge(log.Complete(), "", "at least "), humanize.Comma(repeats)))
		}
	}
	return warnings, nil
}

// countRepeatedIDs replaces an input's logs of ids by that count. If time runs out, it replaces those that it has read by one.
func countRepeatedIDs(ctx context.Context, r run.Run, log *ids.Log, side *stored.MappedSide, checkpoint *stored.Checkpoint) error {
	if ids.AreDistinct(side.IDs) {
		return nil
	}
	read, err := log.Fill(ctx, r.Folder, r.Readers(), side.IDs)
	if err == nil {
		side.RepeatedIDs, side.IDs = log.Repeats(), nil
		checkpoint.Advances++
	}
	if err == nil || read < 2 || !receipt.OutOfTime(ctx) {
		return err
	}
	// The file counts as the first map task's: damage to it has that task and this one run again.
	data := r.Folder.NewData(context.WithoutCancel(ctx), runfolder.CellsFolder, 0, runfolder.Numbers)
	defer data.Abort()
	if merged, failure := log.Save(data); failure == nil && data.Commit() == nil {
		side.IDs = append(merged, side.IDs[read:]...)
		checkpoint.Advances++
	}
	return err
}

// explainNoPairs says why blocking may leave no pair, if the keys of the inputs show it.
func explainNoPairs(j *job.Job, sides []stored.MappedSide) string {
	blocking := "{opt:block_by} " + strings.Join(j.BlockBy, ",")
	if j.Condition.Blocks() {
		blocking = "{opt:where} " + j.Where
	}
	left, right := keysample.Sample(sides[0].Keys), keysample.Sample(sides[len(sides)-1].Keys)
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
