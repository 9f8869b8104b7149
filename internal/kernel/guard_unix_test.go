//go:build unix

package kernel_test

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/spjoin/spjoin/internal/column"
)

// guarded copies s to memory that ends at a page which faults when touched.
func guarded[T column.Scalar](t *testing.T, s []T) []T {
	t.Helper()
	data, page := column.Cast[byte](s), os.Getpagesize()
	end := (len(data)/page + 1) * page
	memory, err := unix.Mmap(-1, 0, end+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[end:], unix.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	copy(memory[end-len(data):], data)
	return column.Cast[T](memory[end-len(data) : end])
}
