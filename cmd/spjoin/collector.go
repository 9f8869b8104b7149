package main

import (
	"os"
	"runtime/debug"

	"github.com/spjoin/spjoin/internal/tasks"
	"github.com/spjoin/spjoin/orchestrator"
)

// tuneCollector has the garbage collector run seldom until the run's memory is in use, unless the
// user has tuned it.
func tuneCollector(job orchestrator.Job) {
	budget, err := tasks.LocalBudget(job.Workers, job.Memory)
	if err != nil || os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" {
		return
	}
	const least = 64 << 20 // Below this the collector would run without pause.
	debug.SetMemoryLimit(max(budget.TaskMemory*int64(budget.Workers), least))
	debug.SetGCPercent(400)
}
