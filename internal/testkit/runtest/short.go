package runtest

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/store"
)

// InShortCalls calls a task until it is no longer unfinished, and returns how many calls that took. The time of each
// runs out once it has begun the given number of reads from the store that it gets.
func InShortCalls(t *testing.T, st store.Store, reads int64, task func(context.Context, store.Store) error) (calls int) {
	t.Helper()
	for {
		ctx, cancel := context.WithCancelCause(t.Context())
		short := &shortStore{Store: st, timeOut: func() { cancel(fault.ErrExhausted) }}
		short.left.Store(reads)
		err := task(ctx, short)
		cancel(nil)
		if calls++; err == nil {
			return calls
		} else if !errors.Is(err, receipt.Unfinished{}) {
			t.Fatalf("call %d: %v", calls, err)
		}
	}
}

type shortStore struct {
	store.Store
	left    atomic.Int64
	timeOut func()
}

func (s *shortStore) begin(ctx context.Context) error {
	if s.left.Add(-1) < 0 {
		s.timeOut()
	}
	return context.Cause(ctx)
}

func (s *shortStore) Get(ctx context.Context, location string) ([]byte, error) {
	if err := s.begin(ctx); err != nil {
		return nil, err
	}
	return s.Store.Get(ctx, location)
}

func (s *shortStore) ReadAt(ctx context.Context, object store.Object, p []byte, offset int64) error {
	if err := s.begin(ctx); err != nil {
		return err
	}
	return s.Store.ReadAt(ctx, object, p, offset)
}
