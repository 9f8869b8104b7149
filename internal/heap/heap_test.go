package heap

import (
	"math"
	"runtime/debug"
	"testing"
)

func TestUnclearedBuffersAreWholeAndSeparate(t *testing.T) {
	for _, size := range []int{1, 4097, 5 << 20} {
		a, b := Uncleared(size), Uncleared(size)
		AdviseHugePages(a)
		a[0], a[size-1] = 1, 1
		b[0], b[size-1] = 2, 2
		if len(a) != size || a[0] != 1 || a[size-1] != 1 {
			t.Errorf("a buffer of %d bytes has %d, or shares them", size, len(a))
		}
	}
}

func TestLimitLeavesAUsersSettingsAlone(t *testing.T) {
	const budget = 1 << 30
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	t.Setenv("GOMEMLIMIT", "")
	t.Setenv("GOGC", "50")
	Limit(budget)
	if debug.SetMemoryLimit(-1) != math.MaxInt64 {
		t.Error("a limit was set although GOGC is")
	}
	t.Setenv("GOGC", "")
	Limit(budget)
	if debug.SetMemoryLimit(-1) != budget+runtimeBytes {
		t.Errorf("the limit is %d", debug.SetMemoryLimit(-1))
	}
}
