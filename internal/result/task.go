package result

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// Scheduled is a run whose reduce tasks are known.
type Scheduled struct {
	run.Run
	Plan     *stored.Plan
	Schedule *stored.Schedule
	Limit    run.PairLimit
	Journal  *journal.Journal // Only the link task has one.

	// LeftFragments lists those of the schedule's fragments that have rows of the left input. Only Ranges gets it.
	LeftFragments []int
}

// Task is one finish task.
type Task struct {
	Scheduled
	Index int
}

// Range is the task's own, from the kind's Ranges.
func (t Task) Range() stored.Range { return t.Schedule.Finish[t.Index] }

// Receipts is where those of the reduce stage and later ones are.
func (s Scheduled) Receipts() receipt.Source {
	return receipt.Source{Folder: s.Folder, Basis: s.Schedule.ID}
}

// AllTasks is the range of all reduce tasks.
func (s Scheduled) AllTasks() stored.Range { return stored.Range{To: int64(len(s.Schedule.Tasks))} }

// EachReduced passes the receipts of some reduce tasks to use, in order, and returns the sum of their tallies.
// It fails once that is past the limit on pairs.
func (s Scheduled) EachReduced(ctx context.Context, tasks stored.Range, use func(*stored.Reduced) error) (tally stored.Tally, err error) {
	name := func(i int) runfolder.Name[stored.Reduced] { return runfolder.ReducedName(int(tasks.From) + i) }
	err = receipt.Each(ctx, s.Receipts(), s.Readers(), int(tasks.To-tasks.From), name, func(_ int, r *stored.Reduced) error {
		tally.Add(r.Tally)
		if err := s.Limit.Check(tally.Pairs); err != nil {
			return err
		}
		return use(r)
	})
	return tally, err
}

// TallyOnce is for a kind in which every finish task sees the tally of the whole run. It returns that to
// the first task, and nothing to the others.
func (t Task) TallyOnce(whole stored.Tally) stored.Tally {
	if t.Index > 0 {
		return stored.Tally{}
	}
	return whole
}

// Linked returns the link task's receipt, and the tally for the task to report.
func (t Task) Linked(ctx context.Context) (*stored.Linked, stored.Tally, error) {
	linked, err := receipt.Load(ctx, t.Receipts(), runfolder.LinkedName)
	if err != nil {
		return nil, stored.Tally{}, receipt.Needed(err)
	}
	return linked, t.TallyOnce(linked.Tally), nil
}

// Rows is how many each input has.
func (s Scheduled) Rows() [2]int64 { return shard.InputRows(s.Manifest.Shards, s.Plan.Starts) }

// Columns returns a way to read some of an input's again.
func (s Scheduled) Columns(side int, fields []arrow.Field) shard.Columns {
	return shard.Columns{Run: s.Run, Starts: s.Plan.Starts, Side: side, Fields: fields}
}
