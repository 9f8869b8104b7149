// Package kernel holds the inner loops of the joins.
//
// Each loop is defined by its portable Go version. Assembly versions for AVX2, AVX-512 and NEON are
// chosen at run time; the purego build tag leaves them out. They are written by the generators in
// gen, and the tests hold them to the Go versions.
package kernel

//go:generate go -C gen run . -out ../kernel_amd64.s -stubs ../stubs_amd64.go -pkg kernel
//go:generate go -C gen run ./neon ../kernel_arm64.s

import (
	"slices"
	"strings"
	"unsafe"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

// Set is a family of kernels for one instruction set.
type Set int

// The sets.
const (
	Portable Set = iota
	AVX2
	AVX512
	NEON
)

func (s Set) String() string { return [...]string{"portable", "avx2", "avx512", "neon"}[s] }

var active = best()

func best() Set { return slices.Max(Available()) }

// Active is the set in use: the best that the processor has, unless Use chose another.
func Active() Set { return active }

// Use switches the whole process to the named set, or with no name to the best. No kernel may be
// running.
func Use(name string) error {
	if name == "" {
		name = best().String()
	}
	var names []string
	for _, set := range Available() {
		if set.String() == name {
			active = set
			return nil
		}
		names = append(names, set.String())
	}
	return fault.Invalidf("no kernel %q on this machine; it has %s", name, strings.Join(names, ", "))
}

// Prefetch begins to fetch memory that will soon be read.
func Prefetch[T column.Scalar](address *T) { prefetch((*byte)(unsafe.Pointer(address))) }
