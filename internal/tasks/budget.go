package tasks

import (
	"cmp"
	"runtime"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/machine"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

const minTaskMemory = 1 << 20

// LocalBudget shares memory among workers on this machine. Zero workers means one for each core, and
// zero memory half of the machine's.
func LocalBudget(workers int, memory int64) (runfolder.Budget, error) {
	if err := checkRange("--workers", workers, 1<<16); err != nil {
		return runfolder.Budget{}, err
	}
	workers = cmp.Or(workers, runtime.GOMAXPROCS(0))
	budget := runfolder.Budget{Workers: workers, TaskMemory: cmp.Or(memory, machine.Memory()/2) / int64(workers)}
	return budget, checkBudget(budget)
}

// defaultDistributedTasks is how many tasks run at once on Lambda: well under a new account's quota.
const defaultDistributedTasks = 64

// budget is the request's, with this worker's own for what that leaves out.
func (t *task) budget() (runfolder.Budget, error) {
	b := *cmp.Or(t.Budget, &runfolder.Budget{Distributed: t.worker.Memory > 0})
	if !b.Distributed && b.TaskMemory == 0 {
		return LocalBudget(b.Workers, 0)
	}
	return DistributedBudget(b, t.worker.Memory)
}

// DistributedBudget fills in a budget for workers that have so much memory each, if that is known.
func DistributedBudget(b runfolder.Budget, memory int64) (runfolder.Budget, error) {
	b.Workers, b.TaskMemory = cmp.Or(b.Workers, defaultDistributedTasks), cmp.Or(b.TaskMemory, memory)
	if memory > 0 {
		b.TaskMemory = min(b.TaskMemory, memory)
	}
	return b, cmp.Or(checkRange("--workers", b.Workers, 1<<16), checkBudget(b))
}

// largestWhole returns the most bytes that reading an input holds at once. It refuses an input that
// cannot be read within the budget.
func largestWhole(d *input.Description, b runfolder.Budget) (largest int64, err error) {
	for file, units := range d.Units {
		for _, unit := range units {
			if unit.Held <= largest {
				continue
			}
			largest = unit.Held
			if err := checkHeld(d.Files[file].Location+" has a record batch", unit.Held, b, ", or write smaller batches"); err != nil {
				return 0, err
			}
		}
	}
	return largest, nil
}

// checkHeld refuses a part of a file that is read whole, if it is too large for a task.
func checkHeld(what string, bytes int64, b runfolder.Budget, moreAdvice string) error {
	need := 2 * bytes
	if need <= max(b.TaskMemory, 32<<20) {
		return nil
	}
	if !b.Distributed {
		need = need*int64(b.Workers) + machine.Overhead
	}
	return fault.Invalidf("%s of %s, which must be in memory at once; give --memory %dMiB, or fewer --workers%s", what, humanize.IBytes(uint64(bytes)), need>>20+1, moreAdvice)
}

func checkBudget(b runfolder.Budget) error {
	if b.Workers < 1 || b.TaskMemory < minTaskMemory {
		return fault.Invalidf("--memory is too small for %d workers; give at least %s",
			b.Workers, humanize.IBytes(uint64(max(b.Workers, 1)*minTaskMemory)))
	}
	return nil
}

// mayPair reports whether two workers should share one reduce task, if their rows are too many for one
// fragment. Blocks twice as large are each loaded and indexed half as often. With ample memory that gains nothing.
func mayPair(b runfolder.Budget) bool { return b.Pooled && b.Workers > 1 && b.TaskMemory < 1<<30 }

// reduceBudget is what reduce tasks are sized for.
func (t *task) reduceBudget(p *plan) runfolder.Budget {
	b := t.manifest.Budget
	if p.Paired {
		b.TaskMemory *= 2
	}
	return b
}

// A reduce task holds two fragments. The rest of its memory is for buffers and for the garbage
// collector to work in.
func fragmentBytes(b runfolder.Budget) int64 { return b.TaskMemory / 3 }

// segmentBytes is the most that a map task gathers for one cell before writing it.
func segmentBytes(b runfolder.Budget) int {
	if b.Distributed {
		return int(min(fragmentBytes(b)/64, 4<<20))
	}
	return int(min(fragmentBytes(b)/64, 1<<20))
}

// mapBytes is the most that a map task gathers for all cells together.
func mapBytes(b runfolder.Budget) int { return int(min(b.TaskMemory/4, 256<<20)) }

// shardBytes aims at a few hundred shards, none so small that a task's own cost matters unless
// workers would otherwise stand idle.
func shardBytes(b runfolder.Budget, total int64) int64 {
	return min(max(total/256, 32<<20), 512<<20, max(total/int64(2*b.Workers), 64<<10), b.TaskMemory)
}

// ioConcurrency is how many tasks of a stage may run in the place of one, so that some work while others wait
// on S3. It is 0 where none waits.
func (t *task) ioConcurrency(stage Stage) int {
	inputs := t.manifest.Job.Inputs
	if !store.IsS3(t.folder.Location) && !store.IsS3(inputs[0].Location) && !store.IsS3(inputs[len(inputs)-1].Location) {
		return 0
	} else if stage != Fit && stage != Map {
		return 1
	}
	const buffers, most = 64 << 20, 8
	m, largest := t.manifest, 0.0
	for _, shard := range m.Shards {
		largest = max(largest, shard.Share)
	}
	held := min(int64(mapBytes(m.Budget)), 2*int64(largest*float64(m.Bytes)))
	return int(max(min(m.Budget.TaskMemory/(2*held+2*m.Whole+buffers), most), 1))
}
