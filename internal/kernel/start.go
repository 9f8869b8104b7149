package kernel

import (
	"unsafe"

	"github.com/spjoin/spjoin/internal/column"
)

// start is a slice as the assembly takes it.
func start[T column.Scalar](s []T) *T { return unsafe.SliceData(s) }
