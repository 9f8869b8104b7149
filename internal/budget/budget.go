// Package budget divides memory: a process's among its workers, and a task's among its buffers. No other
// package does arithmetic on it, so that one test can add the shares up.
package budget

import (
	"cmp"
	"runtime"

	"github.com/dustin/go-humanize/english"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/machine"
	"github.com/spjoin/spjoin/internal/option"
)

const (
	kib = 1 << 10
	mib = 1 << 20

	// Overhead is the memory that a process takes before any task does: its code, stacks and buffers.
	Overhead = 48 * mib
	// MinWorkerMemory is what a task's buffers for reading and writing take, however few its rows.
	MinWorkerMemory = 40 * mib
	// minTaskMemory is the least that tasks are sized for. Below MinWorkerMemory they overrun it.
	minTaskMemory = 1 * mib

	maxWorkers = 1 << 16
	// defaultFunctions is how many tasks run at once on Lambda: well under the usual quota of 1,000.
	defaultFunctions = 64
	// TemplateFunction is the memory of a function of the template's default size.
	TemplateFunction = 3008 * mib
)

// Local divides the memory of a whole process among workers on this machine. Zero memory means half of the
// machine's, and zero workers one for each core that the memory allows.
//
// If the memory is too little for [CheckLocal], the tasks are sized as if the process itself took none.
func Local(workers int, memory int64) (formats.Budget, error) {
	if err := option.CheckRange("{opt:workers}", workers, maxWorkers); err != nil {
		return formats.Budget{}, err
	}
	tasks := cmp.Or(memory, max(machine.Memory()/2, Overhead+MinWorkerMemory)) - Overhead
	workers = cmp.Or(workers, int(max(min(int64(runtime.GOMAXPROCS(0)), tasks/MinWorkerMemory), 1)))
	if CheckLocal(workers, memory) != nil {
		tasks = min(memory, int64(workers)*MinWorkerMemory)
	}
	b := formats.Budget{Workers: workers, TaskMemory: tasks / int64(workers)}
	return b, check(b)
}

// CheckLocal fails if a process cannot stay within the memory that was asked for.
func CheckLocal(workers int, memory int64) error {
	workers = max(workers, 1)
	if memory != 0 && memory < leastMemory(workers) {
		return errTooSmall(workers)
	}
	return nil
}

// Distributed fills in a budget for workers that each have the given memory, or 0 if that is not known.
func Distributed(b formats.Budget, workerMemory int64) (formats.Budget, error) {
	b.Workers = cmp.Or(b.Workers, defaultFunctions)
	b.TaskMemory = cmp.Or(b.TaskMemory, workerMemory)
	if workerMemory > 0 {
		b.TaskMemory = min(b.TaskMemory, workerMemory)
	}
	return b, cmp.Or(option.CheckRange("{opt:workers}", b.Workers, maxWorkers), check(b))
}

// Complete fills in what a request leaves out of its budget, or all of it, from the worker that got it.
func Complete(asked *formats.Budget, workerMemory int64) (formats.Budget, error) {
	b := *cmp.Or(asked, &formats.Budget{Distributed: workerMemory > 0})
	if !b.Distributed && b.TaskMemory == 0 {
		return Local(b.Workers, 0)
	}
	return Distributed(b, workerMemory)
}

// OfFunction is how much of a function's memory a task may use. Lambda kills at the limit, so a fifth is left over.
func OfFunction(memory int64) int64 { return max(memory*4/5-Overhead, 16*mib) }

// FunctionFor is the memory of a function that could run a budget's tasks: the template's, or more if they need it.
func FunctionFor(b formats.Budget) int64 {
	if !b.Distributed {
		return TemplateFunction
	}
	return max((b.TaskMemory+Overhead)*5/4, TemplateFunction)
}

func check(b formats.Budget) error {
	switch {
	case b.TaskMemory >= minTaskMemory:
		return nil
	case b.Distributed:
		return fault.Invalidf("{opt:memory} is too small for a task; give at least %dMiB", minTaskMemory/mib)
	default:
		return errTooSmall(b.Workers)
	}
}

func errTooSmall(workers int) error {
	return fault.Invalidf("{opt:memory} is too small for %s; give at least %dMiB", english.Plural(workers, "worker", ""), leastMemory(workers)/mib)
}

func leastMemory(workers int) int64 { return Overhead + int64(workers)*MinWorkerMemory }
