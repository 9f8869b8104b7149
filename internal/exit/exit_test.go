package exit

import (
	"errors"
	"fmt"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
)

// Scripts depend on these numbers.
func TestCodes(t *testing.T) {
	for want, err := range map[int]error{
		0: nil, 1: errors.New("no space"), 2: fault.Invalidf("no column"), 3: fmt.Errorf("task 1: %w", fault.ErrLimit), 130: ErrInterrupted,
	} {
		if got := Code(err); got != want {
			t.Errorf("%v: got %d, want %d", err, got, want)
		}
	}
}
