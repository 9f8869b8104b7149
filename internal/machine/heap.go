package machine

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/spjoin/spjoin/internal/column"
)

// LimitHeap has the garbage collector keep to so much memory, unless the user has tuned it.
func LimitHeap(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(-1)
		column.PreferHugePages(int(min(bytes/2, 256<<20)))
		debug.SetMemoryLimit(bytes + Overhead/4)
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
