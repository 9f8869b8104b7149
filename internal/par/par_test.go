package par

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
)

func TestNestedLoopsShareTheThreads(t *testing.T) {
	const size = 3
	pool := New(size)
	var calls, running, open atomic.Int64
	err := pool.For(t.Context(), 20, func(int) error {
		defer open.Add(-1)
		if open.Add(1) > size {
			return errors.New("more outer calls than threads")
		}
		return pool.Ranges(t.Context(), 95, 10, func(from, to int) error {
			defer running.Add(-1)
			if running.Add(1) > size {
				return errors.New("more inner calls than threads")
			}
			runtime.Gosched()
			calls.Add(int64(to - from))
			return nil
		})
	})
	if err != nil || calls.Load() != 20*95 || len(pool.idle) != size-1 {
		t.Errorf("error %v, %d items, %d idle threads", err, calls.Load(), len(pool.idle))
	}
}

// Each call waits for the other, so this ends only if both run at once.
func TestIdleThreadsHelp(t *testing.T) {
	pool, meet := New(2), make(chan int)
	err := pool.For(t.Context(), 1, func(int) error {
		return pool.For(t.Context(), 2, func(i int) error {
			select {
			case meet <- i:
			case <-meet:
			}
			return nil
		})
	})
	if err != nil {
		t.Error(err)
	}
}

func TestPanicsAndCancellationEndALoop(t *testing.T) {
	calls := 0
	err := New(1).For(t.Context(), 9, func(i int) error {
		calls++
		return []error{nil}[i]
	})
	if calls != 2 || err == nil || !strings.Contains(err.Error(), "internal error in") || !strings.Contains(err.Error(), t.Name()) {
		t.Errorf("%d calls, error %v", calls, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := New(2).For(ctx, 9, func(int) error { return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
