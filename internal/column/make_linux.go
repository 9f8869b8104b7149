package column

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHuge asks for huge pages, which most kernels give only on request. They are several times
// quicker to fault in, and to reach at random.
func adviseHuge(memory []byte) {
	const huge = 2 << 20
	if len(memory) < 2*huge {
		return
	}
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) % huge)
	_ = unix.Madvise(memory[skip:][:(len(memory)-skip)/huge*huge], unix.MADV_HUGEPAGE)
}

// PreferHugePages asks for them for the next so many bytes of the heap. In a virtual machine, faulting
// in small ones can take a third of a short run. The runtime has no such setting, but the advice
// outlives an allocation that is freed untouched, and the lowest addresses are used first.
func PreferHugePages(bytes int) {
	adviseHuge(untouched(bytes))
	runtime.GC()
}
