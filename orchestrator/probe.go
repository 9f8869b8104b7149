package orchestrator

import (
	"context"

	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// probedScan is an executor whose scan also fails if the report or the summary cannot be written. This
// process writes those, so it probes them with its own credentials, while the scan task probes the output.
type probedScan struct{ executor }

// Run implements executor.
func (e probedScan) Run(ctx context.Context, request tasks.Request) (tasks.Response, error) {
	response, err := e.executor.Run(ctx, request)
	if err == nil && request.Stage == stage.Scan {
		err = store.AwaitProbes(ctx)
	}
	return response, err
}
