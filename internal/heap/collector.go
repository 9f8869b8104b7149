package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// runtimeBytes is what the runtime counts against its limit beside the tasks' memory: stacks and its own
// tables. It is a quarter of machine.Overhead, the rest of which is the program's code.
const runtimeBytes = 12 << 20

// hugeStartBytes is how much of the heap's start goes on huge pages: all that a short run uses.
const hugeStartBytes = 256 << 20

// Limit has the garbage collector keep the tasks' memory to the given bytes, unless the user has tuned it.
func Limit(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(-1)
		preferHugePages(int(min(bytes/2, hugeStartBytes)))
		debug.SetMemoryLimit(bytes + runtimeBytes)
		pace()
	}
}

// pace sets how much garbage may gather before the next collection, and runs again after that. A large heap
// is a few arrays without pointers, so collecting it often costs less than faulting in new pages.
func pace() {
	const minGarbage, minPercent = 64 << 20, 20
	const minHeap = 4 << 20 // The runtime's own, which it multiplies by the same percentage.
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(int(100*minGarbage/max(live[0].Value.Uint64(), minHeap)), minPercent))
	runtime.AddCleanup(new([64]byte), func(struct{}) { pace() }, struct{}{})
}
