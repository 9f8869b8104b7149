// Package heap holds every trick that spjoin plays on Go's allocator and garbage collector. Nearly all
// are against one cost: the first touch of a page of memory, which in a virtual machine can take a third
// of a short run. The gains given here are from the benchmark's workloads, on two cores of such a machine.
package heap

import (
	"runtime"
	"runtime/debug"
	"strings"
	"unsafe"
)

// Uncleared returns bytes of any content, which take no memory until they are used. Clearing a large
// buffer makes one thread fault in all its pages while the others wait: 17% of a join of sets.
func Uncleared(n int) []byte {
	var b strings.Builder // Unlike make, it never clears its memory.
	b.Grow(n)
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), n)
}

// Reuse collects garbage before work that will allocate about the given bytes, if those are many. The
// pages of the work before are then used again, which halved the peak memory of a join of vectors.
func Reuse(bytes int64) {
	const worthCollecting = 8 << 20
	if bytes > worthCollecting {
		runtime.GC()
	}
}

// Release gives all free memory back to the system. It gains no time, but Lambda kills a function by its
// resident size, so the next task must start with the whole of its memory.
func Release() { debug.FreeOSMemory() }
