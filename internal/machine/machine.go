// Package machine says how much of this computer a process may use.
package machine

import (
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
	"github.com/spjoin/spjoin/internal/column"
)

// Memory returns the bytes of memory that the machine has, or that its container allows.
func Memory() int64 {
	total := int64(memory.TotalMemory())
	if total <= 0 {
		total = 4 << 30 // An unknown system.
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			total = min(total, limit)
		}
	}
	return total
}

// Overhead is the memory that a process of spjoin takes before any task does: its code, stacks and buffers.
const Overhead = 48 << 20

// ballast is never touched, and so takes no memory. It keeps collections apart while the heap is small.
var ballast []byte

// LimitHeap has the garbage collector keep to so much memory, unless the user has tuned it. The heap is a few
// large arrays without pointers, so collecting it often costs less than faulting in new pages.
func LimitHeap(bytes int64) {
	if os.Getenv("GOMEMLIMIT") != "" || os.Getenv("GOGC") != "" {
		return
	}
	const percent, mostBallast = 20, 320 << 20
	debug.SetGCPercent(-1)
	ballast = column.Untouched(int(min(bytes/2, mostBallast)))
	debug.SetMemoryLimit(bytes + Overhead/4 + int64(len(ballast)))
	column.PreferHugePages(int(min(bytes/2, 512<<20)))
	debug.SetGCPercent(percent)
}
