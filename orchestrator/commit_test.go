package orchestrator

import (
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/tasks"
)

// markerStore lets a test step in just after _SUCCESS is read, and just before it is written.
type markerStore struct {
	store.Store
	afterGet     func()
	beforeCreate func() error
}

func (s markerStore) Get(ctx context.Context, location string) ([]byte, error) {
	if path.Base(location) == "_SUCCESS" && s.afterGet != nil {
		defer s.afterGet()
	}
	return s.Store.Get(ctx, location)
}

func (s markerStore) Create(ctx context.Context, location string, mode store.Mode) (store.Writer, error) {
	if path.Base(location) == "_SUCCESS" {
		if err := s.beforeCreate(); err != nil {
			return nil, err
		}
	}
	return s.Store.Create(ctx, location, mode)
}

func (s markerStore) commit(ctx context.Context, r tasks.Request) (tasks.Response, error) {
	s.Store = store.New(r.Work)
	return workerOn(s, 1).Run(ctx, r)
}

func TestAFailingCommitLeavesItsTwinsOutputWhole(t *testing.T) {
	fail := func() error { return errInjected }
	for name, commitTwice := range map[string]executorFunc{
		"it fails just before the twin writes the marker": func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
			return markerStore{beforeCreate: func() error {
				if _, err := (markerStore{beforeCreate: fail}).commit(ctx, r); !errors.Is(err, errInjected) {
					t.Errorf("the failing commit gave %v", err)
				}
				return nil
			}}.commit(ctx, r)
		},
		"the twin finishes just after it finds no marker": func(ctx context.Context, r tasks.Request) (response tasks.Response, err error) {
			twin := func() { response, err = alone(ctx, r) }
			if _, err := (markerStore{afterGet: twin, beforeCreate: fail}).commit(ctx, r); !errors.Is(err, errInjected) {
				t.Errorf("the failing commit gave %v", err)
			}
			return response, err
		},
	} {
		t.Run(name, func(t *testing.T) {
			job, want := smallRun(t, "out")
			expect.NoError(t, chainWith(t, job, func(ctx context.Context, r tasks.Request) (tasks.Response, error) {
				if r.Stage == stage.Commit {
					return commitTwice(ctx, r)
				}
				return alone(ctx, r)
			}))
			_, err := os.Stat(filepath.Join(job.Out, "_SUCCESS"))
			expect.NoError(t, err)
			brute.Compare(t, parsePairs(t, resultRows(t, job, nil)), want)
		})
	}
}
