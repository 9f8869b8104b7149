package tasks_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/tasks"
)

func runUntil(t *testing.T, name string) *runtest.Fixture {
	j, _ := runtest.NewLine(t, rand.New(rand.NewPCG(1, 1)), 100).Job()
	return runtest.Until(t, name, j, runtest.Small)
}

func TestAWrongRequestIsRefusedByName(t *testing.T) {
	work := runUntil(t, stage.Map).Folder.Location
	for want, r := range map[string]tasks.Request{
		"has version 2":           {Version: 2, Stage: stage.Fit, Work: work},
		`no stage "shuffle"`:      {Version: 1, Stage: "shuffle", Work: work},
		"names no work folder":    {Version: 1, Stage: stage.Fit},
		`no spelling "latin"`:     {Version: 1, Stage: stage.Fit, Work: work, Spelling: "latin"},
		"needs a job":             {Version: 1, Stage: stage.Scan, Work: work},
		"holds no run":            {Version: 1, Stage: stage.Fit, Work: t.TempDir()},
		"no map task 99":          {Version: 1, Stage: stage.Map, Work: work, Index: 99},
		"there is no map task 0.": {Version: 1, Stage: stage.Map, Work: work, Part: []int{2}},
		"no link task 0":          {Version: 1, Stage: stage.Link, Work: work},
		"belongs to another run":  {Version: 1, Stage: stage.Map, Work: work, Run: "other"},
	} {
		if _, err := tasks.Run(t.Context(), r); !errors.Is(err, tasks.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := tasks.ReadRequest(strings.NewReader(`{"version": 1, "job": {"linkage_of_tomorrow": 1}}`)); !errors.Is(err, tasks.ErrInvalid) {
		t.Errorf("an unknown option gave %v", err)
	}
}

func TestMessagesNameOptionsAsTheRequestAsks(t *testing.T) {
	for spelling, want := range map[string][2]string{
		"":      {`"top_k" -1`, `"columns" chooses`},
		"flags": {"--top-k -1", "--column chooses"},
		"go":    {"TopK -1", "Left.Columns chooses"},
	} {
		j := formats.Job{Inputs: []formats.Input{{Location: "../testdata/embeddings.parquet"}}, Metric: "l2", TopK: -1}
		r := tasks.Request{Version: tasks.Version, Stage: tasks.Scan, Work: t.TempDir(), Job: &j, Spelling: spelling}
		if _, err := tasks.Run(t.Context(), r); err == nil || !strings.Contains(err.Error(), want[0]) {
			t.Errorf("got error %v, want %q", err, want[0])
		}
		j.TopK = 0
		if response, err := tasks.Run(t.Context(), r); err != nil || !strings.Contains(strings.Join(response.Notes, ""), want[1]) {
			t.Errorf("got notes %q and error %v, want %q", response.Notes, err, want[1])
		}
	}
}

func TestATaskOutOfTimeAsksForItsParts(t *testing.T) {
	work := runUntil(t, stage.Sample).Folder.Location
	worker := new(tasks.Worker)
	late := func(name string) (tasks.Response, error) {
		ctx, cancel := context.WithCancelCause(t.Context())
		defer cancel(nil)
		worker.Progress = func(float64) { cancel(tasks.ErrExhausted) }
		return worker.Run(ctx, tasks.Request{Version: tasks.Version, Stage: name, Work: work})
	}
	_, err := late(stage.Sample) // It reports no progress, and so has all the time it needs.
	expect.NoError(t, err)
	if response, err := late(stage.Map); err != nil || !response.Unfinished || response.Parts != 2 {
		t.Errorf("got %+v, error %v", response, err)
	}
}

func TestADamagedFileSendsTheRunBackToTheTaskThatWroteIt(t *testing.T) {
	f := runUntil(t, stage.Reduce)
	segment := f.Schedule(t).Fragments[0][0]
	expect.NoError(t, os.Truncate(f.Folder.Path(segment.File), 1))
	_, err := tasks.Run(t.Context(), tasks.Request{Version: tasks.Version, Stage: stage.Reduce, Work: f.Folder.Location})
	if !errors.Is(err, tasks.ErrMissingDependency) {
		t.Fatalf("got %v", err)
	}
	for shard, wantReused := range []bool{false, true} {
		response, err := tasks.Run(t.Context(), tasks.Request{Version: tasks.Version, Stage: stage.Map, Work: f.Folder.Location, Index: shard})
		if err != nil || response.Reused != wantReused {
			t.Errorf("%s: reused is %v, error %v", runfolder.MappedName(shard), response.Reused, err)
		}
	}
}
