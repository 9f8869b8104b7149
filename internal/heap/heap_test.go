package heap

import (
	"math"
	"runtime"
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
	debug.SetMemoryLimit(2 * budget)
	Limit(budget)()
	if debug.SetMemoryLimit(-1) != 2*budget {
		t.Error("the program's own limit was changed")
	}
}

func TestLimitsAddUpAndLeaveTheCollectorAsItWas(t *testing.T) {
	const budget = 1 << 30
	t.Setenv("GOMEMLIMIT", "")
	t.Setenv("GOGC", "")
	defer debug.SetGCPercent(debug.SetGCPercent(usualPercent))
	held := make([]byte, 100<<20)
	first := Limit(budget)
	alone := debug.SetMemoryLimit(-1)
	if beyond := alone - budget - runtimeBytes + startBytes; beyond < int64(len(held)) || beyond > 2*int64(len(held)) {
		t.Errorf("the limit leaves %d bytes for a program that holds %d", beyond, len(held))
	}
	second := Limit(budget)
	if both := debug.SetMemoryLimit(-1); both != alone+budget {
		t.Errorf("two limits give %d, and one %d", both, alone)
	}
	first()
	first()
	if debug.SetMemoryLimit(-1) != alone {
		t.Error("releasing one limit did not leave the other")
	}
	second()
	runtime.GC()
	if debug.SetMemoryLimit(-1) != math.MaxInt64 || debug.SetGCPercent(usualPercent) != usualPercent {
		t.Error("the collector's settings were not restored")
	}
	runtime.KeepAlive(held)
}
