package tasks

import (
	"context"
	"io"
	"runtime"
	"sync"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Worker runs tasks, of any run and any number at once. It keeps its connections and the documents that it read
// last, so use one for many tasks. Its zero value is ready, and uses every core and the usual AWS settings.
type Worker struct {
	// Memory, if set, is the bytes that one task may use. A larger task is split, and a scan without a budget
	// sizes the run for workers like this one, each on a machine of its own.
	Memory int64

	// Stdout, if set, takes as CSV the result of a commit that names no output.
	Stdout io.Writer

	// Progress, if set, takes from any goroutine the shares of a stage's work as they get done.
	Progress func(share float64)

	prepare sync.Once
	own     host.Host
	cache   cache
}

// Run does one task on a new [Worker].
func Run(ctx context.Context, request Request) (Response, error) {
	return new(Worker).Run(ctx, request)
}

// Run does one task, unless its receipt shows it done.
//
// To give a task a time limit, end ctx with the cause [ErrExhausted]. A task that can be split, or that can
// carry on in another call, then answers that it is Unfinished, and any other fails with that error. A link task first
// ends the piece of work that it is at, and so that it has time to, it stops well before any deadline of ctx.
func (w *Worker) Run(ctx context.Context, request Request) (response Response, err error) {
	spelling := option.Spelling(request.Spelling)
	defer func() {
		response.spell(spelling)
		err = spelling.Error(err)
	}()
	defer fault.Recover(&err)

	h := w.host(ctx)
	meter := &store.Meter{Store: h.Store}
	c, err := begin(ctx, w, request, host.Host{Store: meter, Pool: h.Pool, Shelf: h.Shelf})
	if err != nil {
		return Response{}, err
	}
	err = c.settle(ctx, c.do(ctx))
	response = c.response
	response.Run = c.run.Folder.Run
	response.StoreCalls, response.BytesRead, response.BytesWritten = meter.Calls.Load(), meter.BytesRead.Load(), meter.BytesWritten.Load()
	return response, err
}

func (w *Worker) host(ctx context.Context) host.Host {
	if h, given := host.From(ctx); given {
		return h
	}
	w.prepare.Do(func() { w.own = host.Host{Store: store.New(""), Pool: par.New(runtime.GOMAXPROCS(0))} })
	return w.own
}
