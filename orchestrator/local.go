package orchestrator

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/shelf"
	"github.com/spjoin/spjoin/tasks"
)

// localWorker is the executor that runs tasks in this process.
type localWorker struct {
	host.Host
	worker *tasks.Worker
}

// Run implements executor.
func (w localWorker) Run(ctx context.Context, request tasks.Request) (tasks.Response, error) {
	return w.worker.Run(w.In(ctx), request)
}

// runLocally holds the process to the job's memory while its tasks run. A plan for a remote executor runs here
// too if its input does, with tasks sized for Lambda.
func (s *session) runLocally(ctx context.Context) error {
	if b := s.request.Budget; b.Distributed {
		b.TaskMemory = cmp.Or(b.TaskMemory, budget.OfFunction(budget.TemplateFunction))
	} else if err := budget.CheckLocal(b.Workers, s.job.Memory); err != nil {
		s.warnings.hold(err.Error() + ", or the run may take more")
	} else {
		release := heap.Limit(int64(b.Workers) * b.TaskMemory)
		defer release()
	}
	s.local.Shelf = new(shelf.Shelf)
	s.executor, s.slots = s.local, s.local.Pool
	s.waits = s.local.Store.Traits(s.request.Work).Remote || slices.ContainsFunc(s.request.Job.Inputs, func(in formats.Input) bool {
		return s.local.Store.Traits(in.Location).Remote
	})
	return s.inFolder(ctx, s.run)
}
