package tasks

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// Status is how far a run has come.
type Status struct {
	Run    string
	Job    runfolder.Job
	Stages []StageStatus // Those with tasks, up to the first that is unfinished.
	// Pending lists tasks of the last stage that can run now. A task that was split stands here as its
	// unfinished parts.
	Pending []Request
	Bytes   int64 // In the folder.
}

// StageStatus is how far one stage has come.
type StageStatus struct {
	Stage       Stage
	Tasks, Done int
	Failed      []Failed
}

// Failed is an unfinished task whose last attempt failed.
type Failed struct {
	Task string
	runfolder.Failure
}

// Inspect reads a run's status off its folder.
func Inspect(ctx context.Context, st store.Store, work string) (*Status, error) {
	t := &task{worker: new(Worker), pool: par.New(1), store: &store.Eager{Store: st}, Request: Request{Version: Version, Stage: Commit, Work: work}}
	if _, err := st.Stat(ctx, store.Join(work, string(runfolder.ManifestName))); errors.Is(err, store.ErrNotFound) {
		return nil, fault.Mark(store.ErrNotFound, fault.Invalidf("%s holds no run", work))
	}
	if err := t.begin(ctx); err != nil {
		return nil, err
	}
	s := inspection{task: t, Status: &Status{Run: t.folder.Run, Job: t.manifest.Job}, have: map[string]bool{}}
	for object, err := range st.List(ctx, t.folder.Location, 2) {
		if err != nil {
			return nil, err
		}
		s.Bytes += object.Size
		if strings.HasSuffix(object.Location, ".json") {
			name, _ := store.Within(t.folder.Location, object.Location)
			s.have[name] = true
		}
	}
	for _, stage := range stages() {
		if err := s.add(ctx, stage); err != nil || len(s.Pending) > 0 {
			return s.Status, err
		}
	}
	return s.Status, nil
}

type inspection struct {
	*Status
	task *task
	have map[string]bool // Documents.
}

func (s inspection) add(ctx context.Context, stage stage) error {
	tasks, err := stage.tasks(s.task, ctx)
	if tasks == 0 {
		return err
	}
	s.Stages = append(s.Stages, StageStatus{Stage: stage.name, Tasks: tasks})
	for index := 0; index < tasks && err == nil; index++ {
		if s.have[string(stage.receipt(index))] {
			s.Stages[len(s.Stages)-1].Done++
		} else {
			err = s.addPending(ctx, Request{Version: Version, Stage: stage.name, Work: s.task.folder.Location, Run: s.Run, Index: index}, stage.receipt(index))
		}
	}
	return err
}

func (s inspection) addPending(ctx context.Context, r Request, name receiptName) error {
	if before := len(s.Pending); s.have[string(name.Split())] {
		split, err := runfolder.Load(ctx, s.task.folder, name.Split())
		for i := 0; err == nil && i < split.Parts; i++ {
			if part := r; !s.have[string(name.Part([]int{i}))] {
				part.Part = append(slices.Clip(r.Part), i)
				err = s.addPending(ctx, part, name.Part([]int{i}))
			}
		}
		r.Split = true
		if err != nil || len(s.Pending) > before {
			return err
		}
	}
	s.Pending = append(s.Pending, r)
	if !s.have[string(name.Failure())] {
		return nil
	}
	failure, err := runfolder.Load(ctx, s.task.folder, name.Failure())
	if stage := &s.Stages[len(s.Stages)-1]; err == nil {
		stage.Failed = append(stage.Failed, Failed{r.Name(), *failure})
	} else if _, damaged := errors.AsType[*runfolder.Damage](err); damaged {
		return nil
	}
	return err
}
