package heap

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// runtimeBytes is what the runtime counts against its limit beside the tasks' memory: stacks and its own
// tables. It is a quarter of budget.Overhead, the rest of which is the program's code.
const runtimeBytes = 12 << 20

// startBytes covers the heap that spjoin's own packages have before any task, which is part of runtimeBytes.
const startBytes = 8 << 20

// hugeStartBytes is how much of the heap's start goes on huge pages: all that a short run uses.
const hugeStartBytes = 256 << 20

// usualPercent is the default of GOGC, unless DelayFirstCollection has replaced that.
var usualPercent = 100

// DelayFirstCollection lets the heap reach 8 MiB first, so that no collection falls in the program's start, of which
// it takes a quarter. It is for an init function of a program whose runs all call Limit.
func DelayFirstCollection() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		usualPercent = 200
		debug.SetGCPercent(usualPercent)
	}
}

// limits is those that are in force.
var limits struct {
	sync.Mutex
	holders   int
	bytes     int64 // Of all holders.
	others    int64 // What the rest of the program held when the first came.
	round     int   // Counts the times that the last has left, which ends the pacing.
	hugePages sync.Once
}

// Limit has the garbage collector keep the tasks' memory to the given bytes, beyond what the program holds
// already, until release is called. Limits that overlap add up. If the program or its user has tuned the
// collector, that stands.
func Limit(bytes int64) (release func()) {
	limits.Lock()
	defer limits.Unlock()
	if limits.holders == 0 && !takeOver(bytes) {
		return func() {}
	}
	limits.holders++
	limits.bytes += bytes
	debug.SetMemoryLimit(limits.others + limits.bytes + runtimeBytes)
	return sync.OnceFunc(func() { giveBack(bytes) })
}

// takeOver reports whether the collector had its usual settings, and if so begins to pace it.
func takeOver(bytes int64) bool {
	if os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" || debug.SetMemoryLimit(-1) != math.MaxInt64 {
		return false
	}
	if percent := debug.SetGCPercent(-1); percent != usualPercent {
		debug.SetGCPercent(percent)
		return false
	}
	limits.others = max(readMetric("/memory/classes/heap/objects:bytes")-startBytes, 0)
	limits.hugePages.Do(func() { preferHugePages(int(min(bytes/2, hugeStartBytes))) })
	pace(limits.round)
	return true
}

func giveBack(bytes int64) {
	limits.Lock()
	defer limits.Unlock()
	limits.holders--
	limits.bytes -= bytes
	if limits.holders > 0 {
		debug.SetMemoryLimit(limits.others + limits.bytes + runtimeBytes)
		return
	}
	limits.round++
	debug.SetMemoryLimit(math.MaxInt64)
	debug.SetGCPercent(usualPercent)
}

// pace sets how much garbage may gather before the next collection, and runs again after that. The tasks' heap
// is a few arrays without pointers, so collecting it often costs less than faulting in new pages. The rest of
// the program keeps its usual allowance. The caller holds the lock.
func pace(round int) {
	const minGarbage, minPercent = 64 << 20, 20
	const minHeap = 4 << 20 // The runtime's own, which it multiplies by the same percentage.
	live := max(readMetric("/gc/heap/live:bytes"), minHeap)
	debug.SetGCPercent(max(int(100*max(minGarbage, limits.others)/live), minPercent))
	runtime.AddCleanup(new([64]byte), func(round int) {
		limits.Lock()
		defer limits.Unlock()
		if limits.round == round {
			pace(round)
		}
	}, round)
}

func readMetric(name string) int64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64())
}
