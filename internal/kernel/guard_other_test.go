//go:build !unix

package kernel_test

import (
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
)

func guarded[T column.Scalar](_ *testing.T, s []T) []T { return slices.Clone(s) }
