// Package machine says how much of this computer a process may use.
package machine

import (
	"os"
	"strconv"
	"strings"

	"github.com/pbnjay/memory"
)

// Memory returns the bytes of memory that the machine has, or that its container allows.
func Memory() int64 {
	return limited(int64(memory.TotalMemory()), "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
}

// limited lowers a machine's memory to the limit in each of the files that has one.
func limited(total int64, paths ...string) int64 {
	if total <= 0 {
		total = 4 << 30 // An unknown system.
	}
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			total = min(total, limit)
		}
	}
	return total
}
