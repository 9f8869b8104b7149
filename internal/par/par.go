// Package par shares a fixed number of threads among nested parallel loops.
//
// A stage is a loop over tasks, and a task has loops of its own. Both draw on one Pool, so the
// threads that a short stage leaves idle go to the tasks still running.
package par

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/fault"
)

// Pool is a budget of threads. The goroutine that made it counts as the first.
type Pool struct {
	idle chan struct{}
	size int
}

// New returns a pool in which at most size calls make progress at once.
func New(size int) *Pool {
	p := &Pool{idle: make(chan struct{}, size), size: size}
	for range size - 1 {
		p.idle <- struct{}{}
	}
	return p
}

// Size is the number of threads.
func (p *Pool) Size() int { return p.size }

// For calls body for 0 to n-1, starting them in that order, on the caller's thread and on any that
// are or become idle. After an error, a panic or the end of ctx it starts no more calls, waits for
// those running, and returns the first error.
func (p *Pool) For(ctx context.Context, n int, body func(i int) error) error {
	return p.ForFew(ctx, n, p.size, body)
}

// ForFew is For with a limit on the calls at once, which leaves threads for loops within them.
func (p *Pool) ForFew(ctx context.Context, n, most int, body func(i int) error) error {
	l := &loop{pool: p, n: int64(n), most: int64(most), body: body, handover: make(chan struct{})}
	l.runners.Store(1)
	l.run(ctx)
	if l.runners.Add(-1) > 0 {
		// Lend this thread while waiting; the last helper hands over its own.
		p.idle <- struct{}{}
		<-l.handover
	}
	return l.err
}

// Ranges is For over consecutive ranges of at most step items that cover 0 to n-1.
func (p *Pool) Ranges(ctx context.Context, n, step int, body func(from, to int) error) error {
	return p.For(ctx, (n+step-1)/step, func(i int) error { return body(i*step, min(n, (i+1)*step)) })
}

type loop struct {
	pool     *Pool
	n, most  int64
	body     func(int) error
	next     atomic.Int64
	runners  atomic.Int64
	helpers  atomic.Int64
	handover chan struct{}
	failed   sync.Once
	err      error
}

func (l *loop) run(ctx context.Context) {
	for i := l.next.Add(1) - 1; i < l.n; i = l.next.Add(1) - 1 {
		if i+1 < l.n {
			l.recruit(ctx)
		}
		if err := l.call(ctx, int(i)); err != nil {
			l.failed.Do(func() { l.err = err })
			l.next.Store(l.n)
		}
	}
}

func (l *loop) call(ctx context.Context, i int) (err error) {
	defer fault.Recover(&err)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return l.body(i)
}

// recruit puts an idle thread to work. Threads lent by waiting calls must not start more calls of
// the same loop than it may have at once, because memory is budgeted by that number.
func (l *loop) recruit(ctx context.Context) {
	select {
	case <-l.pool.idle:
	default:
		return
	}
	if l.helpers.Add(1) >= l.most {
		l.pool.idle <- struct{}{}
		return
	}
	l.runners.Add(1)
	go func() {
		l.run(ctx)
		if l.runners.Add(-1) == 0 {
			close(l.handover)
		} else {
			l.pool.idle <- struct{}{}
		}
	}()
}
