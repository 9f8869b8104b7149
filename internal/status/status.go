// Package status reads off a run's folder how far the run has come, and which tasks can run next.
package status

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/tasks"
)

// Status is how far a run has come.
type Status struct {
	Run    string
	Job    formats.Job
	Stages []Stage // Those with tasks, up to the first that is unfinished.
	Bytes  int64   // In the folder.

	// Pending lists tasks of the last stage that can run now. A task that was split stands here as its
	// unfinished parts.
	Pending []tasks.Request
}

// Stage is how far one stage has come.
type Stage struct {
	Name        string
	Tasks, Done int
	Failed      []Failed
}

// Failed is an unfinished task whose last attempt failed.
type Failed struct {
	Task    string
	Class   fault.Class
	Message string // With marks for options.
	Attempt string // As in its request.
}

// Last returns the stage that is unfinished, or else commit.
func (s *Status) Last() *Stage { return &s.Stages[len(s.Stages)-1] }

// Inspect reads the status of the run in a folder.
func Inspect(ctx context.Context, st store.Store, work string) (*Status, error) {
	location, err := store.Absolute(work)
	if err != nil {
		return nil, err
	}
	folder, manifest, err := runfolder.Open(ctx, st, location)
	if errors.Is(err, store.ErrNotFound) {
		return nil, fault.Mark(store.ErrNotFound, fault.Invalidf("%s holds no run", work))
	} else if err != nil {
		return nil, err
	}
	j, err := job.Check(manifest.Job)
	if err != nil {
		return nil, err
	}
	in := inspection{Status: &Status{Run: folder.Run, Job: manifest.Job}, folder: folder, documents: map[string]bool{}}
	if err := in.list(ctx); err != nil {
		return nil, err
	}
	sizes := stage.Sizes{
		Shards: len(manifest.Shards), Links: result.Links(j.Kind),
		Plan: loader(folder, runfolder.PlanName), Schedule: loader(folder, runfolder.ScheduleName),
	}
	for _, s := range stage.All {
		if err := in.addStage(ctx, s, sizes); err != nil || len(in.Pending) > 0 {
			return in.Status, err
		}
	}
	return in.Status, nil
}

// loader reads a document at most once.
func loader[T stored.Document](folder runfolder.Folder, name runfolder.Name[T]) func(context.Context) (*T, error) {
	var document *T
	return func(ctx context.Context) (_ *T, err error) {
		if document == nil {
			document, err = runfolder.Load(ctx, folder, name)
		}
		return document, receipt.Needed(err)
	}
}

type inspection struct {
	*Status
	folder    runfolder.Folder
	documents map[string]bool // The names of those in the folder.
}

func (in inspection) list(ctx context.Context) error {
	for object, err := range in.folder.Store.List(ctx, in.folder.Location, 2) {
		if err != nil {
			return err
		}
		in.Bytes += object.Size
		if name, _ := store.Within(in.folder.Location, object.Location); strings.HasSuffix(name, ".json") {
			in.documents[name] = true
		}
	}
	return nil
}

func (in inspection) addStage(ctx context.Context, s stage.Stage, sizes stage.Sizes) error {
	count, err := s.Tasks(ctx, sizes)
	if count == 0 {
		return err
	}
	in.Stages = append(in.Stages, Stage{Name: s.Name, Tasks: count})
	for index := range count {
		if in.documents[string(s.Receipt(index))] {
			in.Last().Done++
			continue
		}
		request := tasks.Request{Version: tasks.Version, Stage: s.Name, Work: in.folder.Location, Run: in.Run, Index: index}
		if err := in.addPending(ctx, request, s.Receipt(index)); err != nil {
			return err
		}
	}
	return nil
}

// addPending adds a task that has no receipt, or in its place those of its parts that have none.
func (in inspection) addPending(ctx context.Context, r tasks.Request, name stage.Receipt) error {
	if in.documents[string(name.Split())] {
		before := len(in.Pending)
		if err := in.addParts(ctx, r, name); err != nil || len(in.Pending) > before {
			return err
		}
		r.Split = true
	}
	in.Pending = append(in.Pending, r)
	if !in.documents[string(name.Failure())] {
		return nil
	}
	failure, err := runfolder.Load(ctx, in.folder, name.Failure())
	if runfolder.IsDamage(err) {
		return nil
	} else if err != nil {
		return err
	}
	in.Last().Failed = append(in.Last().Failed, Failed{r.Name(), fault.Class(failure.Class), failure.Message, failure.Attempt})
	return nil
}

func (in inspection) addParts(ctx context.Context, whole tasks.Request, name stage.Receipt) error {
	split, err := runfolder.Load(ctx, in.folder, name.Split())
	for i := 0; err == nil && i < split.Parts; i++ {
		if own := name.Part([]int{i}); !in.documents[string(own)] {
			part := whole
			part.Part = append(slices.Clip(whole.Part), i)
			err = in.addPending(ctx, part, own)
		}
	}
	return err
}
