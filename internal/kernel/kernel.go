// Package kernel holds the inner loops of the vector join.
//
// Each loop is defined by its portable Go version. On amd64, assembly versions for AVX2 and AVX-512
// are chosen at run time; the purego build tag leaves them out. They are written by the generator
// in gen, and the tests hold them to the Go versions.
package kernel

//go:generate go -C gen run . -out ../kernel_amd64.s -stubs ../stubs_amd64.go -pkg kernel

import (
	"strings"
	"unsafe"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

// Set is a family of kernels for one instruction set.
type Set int

// The sets, slowest first.
const (
	Portable Set = iota
	AVX2
	AVX512
)

func (s Set) String() string { return [...]string{"portable", "avx2", "avx512"}[s] }

var active = best()

// Active is the set in use: the best that the processor has, unless Use chose another.
func Active() Set { return active }

// Available lists the sets that this build can run on this processor.
func Available() []Set { return []Set{Portable, AVX2, AVX512}[:best()+1] }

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
