// Package kerneltest runs a test under each kernel set.
package kerneltest

import (
	"testing"

	"github.com/spjoin/spjoin/internal/kernel"
)

// Each runs test once for every set that this machine has. The choice holds for the whole process,
// so no other test may run in parallel.
func Each(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	before := kernel.Active()
	defer use(t, before)
	for _, set := range kernel.Available() {
		use(t, set)
		t.Run(set.String(), test)
	}
}

func use(t *testing.T, set kernel.Set) {
	t.Helper()
	if err := kernel.Use(set.String()); err != nil {
		t.Fatal(err)
	}
}
