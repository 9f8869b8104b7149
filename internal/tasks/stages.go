package tasks

import (
	"context"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// receiptName is the name of any task's receipt.
type receiptName = runfolder.Name[runfolder.Split]

// stage is what is known of a Stage.
type stage struct {
	name    Stage
	run     func(*task, context.Context) error
	tasks   func(*task, context.Context) (int, error) // Once the stages before have finished.
	receipt func(index int) receiptName
	follows []string // The documents, besides the manifest, that each of its tasks loads.
}

func each[T runfolder.Document](name func(int) runfolder.Name[T]) func(int) receiptName {
	return func(index int) receiptName { return receiptName(name(index)) }
}

func only[T runfolder.Document](name runfolder.Name[T]) func(int) receiptName {
	return func(int) receiptName { return receiptName(name) }
}

// stages lists those of a run in order. One may start once every task of the one before has finished.
func stages() []stage {
	one := func(*task, context.Context) (int, error) { return 1, nil }
	shards := func(t *task, _ context.Context) (int, error) { return len(t.manifest.Shards), nil }
	scheduled := func(count func(*runfolder.Schedule) int) func(*task, context.Context) (int, error) {
		return func(t *task, ctx context.Context) (int, error) {
			schedule, err := t.loadSchedule(ctx)
			if err != nil {
				return 0, err
			}
			return count(schedule), nil
		}
	}
	plan, schedule := string(runfolder.PlanName), string(runfolder.ScheduleName)
	return []stage{
		{Scan, (*task).scan, one, only(runfolder.ManifestName), nil},
		{Fit, (*task).fit, shards, each(runfolder.FitName), nil},
		{Sample, (*task).sample, one, only(runfolder.PlanName), nil},
		{Map, (*task).mapShard, shards, each(runfolder.MappedName), []string{plan}},
		{Gather, (*task).gather, (*task).gatherers, each(runfolder.GatheredName), []string{plan}},
		{Schedule, (*task).schedule, one, only(runfolder.ScheduleName), []string{plan}},
		{Reduce, (*task).reduce, scheduled(func(s *runfolder.Schedule) int { return len(s.Tasks) }), each(runfolder.ReducedName), []string{plan, schedule}},
		{Link, (*task).link, (*task).linkers, only(runfolder.LinkedName), []string{schedule}},
		{Finish, (*task).finish, scheduled(func(s *runfolder.Schedule) int { return len(s.Finish) }), each(runfolder.FinishedName), []string{schedule}},
		{Commit, (*task).commit, one, only(runfolder.CommittedName), []string{schedule}},
	}
}

// stagesFrom returns a stage and those after it, or none if there is no such stage.
func stagesFrom(name Stage) []stage {
	all := stages()
	for len(all) > 0 && all[0].name != name {
		all = all[1:]
	}
	return all
}

// askEarly begins the requests that every task of the stage starts with.
func (t *task) askEarly(ctx context.Context) {
	rest := stagesFrom(t.Stage)
	if len(rest) == 0 {
		return
	}
	t.store.ExpectGet(ctx, t.folder.Path(string(rest[0].receipt(t.Index).Part(t.Part))))
	for _, name := range rest[0].follows {
		t.store.ExpectStat(ctx, t.folder.Path(name))
	}
}

// runStage runs the task, and says which stage with any tasks comes next.
func (t *task) runStage(ctx context.Context) error {
	if t.Stage == Estimate {
		return t.forecast(ctx)
	}
	rest := stagesFrom(t.Stage)
	tasks, err := rest[0].tasks(t, ctx)
	if err != nil {
		return err
	} else if t.Index < 0 || t.Index >= tasks {
		return fault.Invalidf("no %s task %d: this run has %d, numbered from 0", t.Stage, t.Index, tasks)
	}
	t.receipt = rest[0].receipt(t.Index).Part(t.Part)
	err = rest[0].run(t, ctx)
	for rest = rest[1:]; err == nil && t.response.Next == 0 && len(rest) > 0; rest = rest[1:] {
		t.response.NextStage = rest[0].name
		t.response.Next, err = rest[0].tasks(t, ctx)
		t.response.IOConcurrency, t.response.Paired = t.ioConcurrency(rest[0].name), rest[0].name == Reduce && t.planned.Paired
	}
	return err
}
