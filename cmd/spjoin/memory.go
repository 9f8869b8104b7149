package main

import (
	"cmp"
	"runtime"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/machine"
	"github.com/spjoin/spjoin/orchestrator"
)

// minPerWorker is what a task's buffers for reading and writing take, however few its rows.
const minPerWorker = 40 << 20

// holdMemory makes the job's memory that of the whole process: it leaves the tasks what the program
// itself does not take, and has the garbage collector keep to that.
func holdMemory(job *orchestrator.Job) error {
	if job.Executor != "local" || job.Workers < 0 {
		return nil
	}
	memory := cmp.Or(job.Memory, max(machine.Memory()/2, machine.Overhead+minPerWorker)) - machine.Overhead
	if job.Workers == 0 {
		job.Workers = int(max(min(int64(runtime.GOMAXPROCS(0)), memory/minPerWorker), 1))
	}
	if least := int64(job.Workers) * minPerWorker; memory < least && job.Memory > 0 {
		return fault.Invalidf("--memory is too small for %s; give at least %dMiB", count(int64(job.Workers), "worker"), (least+machine.Overhead)>>20)
	}
	job.Memory = memory
	heap.Limit(memory)
	return nil
}
