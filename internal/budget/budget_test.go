package budget

import (
	"errors"
	"regexp"
	"runtime"
	"testing"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/machine"
)

var size = regexp.MustCompile(`give (?:at least|\{opt:memory\}) ([\d.]+ ?[KMG]iB)`)

// advised returns the memory that a refusal names.
func advised(t *testing.T, err error) int64 {
	t.Helper()
	if !errors.Is(err, fault.ErrInvalid) || !size.MatchString(err.Error()) {
		t.Fatalf("got %v, want a refusal that names a size", err)
	}
	bytes, err := humanize.ParseBytes(size.FindStringSubmatch(err.Error())[1])
	if err != nil {
		t.Fatal(err)
	}
	return int64(bytes)
}

func TestLocalWorkersStayWithinTheMemory(t *testing.T) {
	for _, workers := range []int{0, 1, 2, 7, 64} {
		for memory := int64(64 * mib); memory <= largestMemory; memory += memory / 7 {
			b, err := Local(workers, memory)
			if err != nil || b.Workers < 1 || workers > 0 && b.Workers != workers || workers == 0 && b.Workers > runtime.GOMAXPROCS(0) {
				t.Fatalf("%d workers in %d: %+v, error %v", workers, memory, b, err)
			}
			spare := memory - int64(b.Workers)*b.TaskMemory
			if CheckLocal(workers, memory) != nil {
				if spare < 0 {
					t.Fatalf("%d workers in too little, %d: %+v", workers, memory, b)
				}
			} else if spare < Overhead || spare >= Overhead+mib || b.TaskMemory < MinWorkerMemory {
				t.Fatalf("%d workers in %d: %+v leaves %d", workers, memory, b, spare)
			}
		}
	}
}

func TestTheDefaultIsHalfOfTheMachine(t *testing.T) {
	want, err := Local(0, max(machine.Memory()/2, Overhead+MinWorkerMemory))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Complete(nil, 0); err != nil || got != want {
		t.Errorf("got %+v, error %v; want %+v", got, err, want)
	}
}

func TestAWorkerFillsInABudgetAndCapsIt(t *testing.T) {
	for _, c := range []struct {
		asked  *formats.Budget
		worker int64
		want   formats.Budget
	}{
		{nil, 500 * mib, formats.Budget{Workers: 64, TaskMemory: 500 * mib, Distributed: true}},
		{&formats.Budget{Workers: 3, Distributed: true}, 500 * mib, formats.Budget{Workers: 3, TaskMemory: 500 * mib, Distributed: true}},
		{&formats.Budget{Workers: 3, TaskMemory: 900 * mib}, 500 * mib, formats.Budget{Workers: 3, TaskMemory: 500 * mib}},
		{&formats.Budget{Workers: 3, TaskMemory: 100 * mib}, 500 * mib, formats.Budget{Workers: 3, TaskMemory: 100 * mib}},
		{&formats.Budget{Workers: 3, TaskMemory: 900 * mib, Pooled: true}, 0, formats.Budget{Workers: 3, TaskMemory: 900 * mib, Pooled: true}},
	} {
		if got, err := Complete(c.asked, c.worker); err != nil || got != c.want {
			t.Errorf("%+v on a worker with %d: got %+v, error %v", c.asked, c.worker, got, err)
		}
	}
}

func TestATaskLeavesRoomInItsFunction(t *testing.T) {
	for memory := int64(128 * mib); memory <= 10240*mib; memory += 64 * mib {
		b, err := Distributed(formats.Budget{TaskMemory: largestMemory}, OfFunction(memory))
		if err != nil || b.TaskMemory+Overhead > memory-memory/5 || b.TaskMemory < MinWorkerMemory {
			t.Fatalf("a function of %d MiB: %+v, error %v", memory/mib, b, err)
		}
	}
}

func TestAPlanIsPricedForAFunctionThatHoldsItsTasks(t *testing.T) {
	for function, want := range map[int64]int64{640 * mib: TemplateFunction, 10240 * mib: 10240 * mib} {
		if got := FunctionFor(formats.Budget{TaskMemory: OfFunction(function), Distributed: true}); got != want {
			t.Errorf("tasks for %d MiB are priced at %d MiB", function/mib, got/mib)
		}
	}
}

func TestWorkersOutOfRangeAreRefused(t *testing.T) {
	for _, workers := range []int{-1, maxWorkers + 1} {
		_, local := Local(workers, 1<<50)
		_, distributed := Distributed(formats.Budget{Workers: workers}, 1<<30)
		if !errors.Is(local, fault.ErrInvalid) || !errors.Is(distributed, fault.ErrInvalid) {
			t.Errorf("%d workers: errors %v and %v", workers, local, distributed)
		}
	}
}

func TestTheMemoryThatARefusalNamesIsEnoughForTheWorkers(t *testing.T) {
	for _, workers := range []int{0, 1, 3, 1030} {
		memory := advised(t, CheckLocal(workers, mib))
		if CheckLocal(workers, memory) != nil || CheckLocal(workers, memory-1) == nil {
			t.Errorf("%d is not the least for %d workers", memory, workers)
		}
		_, err := Local(workers, kib)
		if _, err := Local(workers, advised(t, err)); err != nil {
			t.Errorf("%d local workers: %v", workers, err)
		}
		_, err = Distributed(formats.Budget{Workers: workers, TaskMemory: kib}, 0)
		if _, err := Distributed(formats.Budget{Workers: workers, TaskMemory: advised(t, err)}, 0); err != nil {
			t.Errorf("%d distributed workers: %v", workers, err)
		}
	}
}

func TestTheMemoryThatARefusalNamesIsEnoughForABatch(t *testing.T) {
	for _, workers := range []int{1, 3, 100} {
		for _, batch := range []int64{17 * mib, MinWorkerMemory/2 + 1, 100*mib + 12345, 5 << 30} {
			small := formats.Budget{Workers: workers, TaskMemory: MinWorkerMemory / 2}
			memory := advised(t, Of(small).CheckWhole("a batch", batch, ""))
			b, err := Local(workers, memory)
			if err = errors.Join(err, CheckLocal(workers, memory), Of(b).CheckWhole("a batch", batch, "")); err != nil {
				t.Errorf("%d local workers in %d: %v", workers, memory, err)
			}
			small.Distributed = true
			small.TaskMemory = advised(t, Of(small).CheckWhole("a batch", batch, ""))
			b, err = Distributed(small, 0)
			if err = errors.Join(err, Of(b).CheckWhole("a batch", batch, "")); err != nil {
				t.Errorf("%+v: %v", small, err)
			}
		}
	}
}
