package main

import (
	"os"
	"runtime/debug"

	"github.com/spjoin/spjoin/internal/tasks"
	"github.com/spjoin/spjoin/orchestrator"
)

// tuneCollector tells the garbage collector the run's memory, unless the user has.
func tuneCollector(job orchestrator.Job) {
	budget, err := tasks.LocalBudget(job.Workers, job.Memory)
	if err != nil || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	const least = 64 << 20 // Below this the collector would run without pause.
	debug.SetMemoryLimit(max(budget.TaskMemory*int64(budget.Workers), least))
}
