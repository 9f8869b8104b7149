package run

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/brute"
)

func TestAnyChangeToTheFilesOfAnInputIsRefusedByName(t *testing.T) {
	a, b, c := store.Object{Location: "a", Size: 1, Version: "1"}, store.Object{Location: "b"}, store.Object{Location: "c"}
	began := []stored.Table{
		{Files: []stored.File{{Object: stored.Object(c)}}},
		{Files: []stored.File{{Object: stored.Object(a)}, {Object: stored.Object(b)}}},
	}
	if err := CheckFiles("work", began, [][]store.Object{{c}, {b, a}}); err != nil {
		t.Errorf("the same files in another order: got %v", err)
	}
	for _, test := range []struct {
		right []store.Object
		want  string
	}{
		{[]store.Object{a}, "b has gone"},
		{[]store.Object{a, b, c}, "c is new or has changed"},
		{[]store.Object{{Location: "a", Size: 2, Version: "1"}, b}, "a is new or has changed"},
		{[]store.Object{{Location: "a", Size: 1, Version: "2"}, b}, "a is new or has changed"},
	} {
		err := CheckFiles("work", began, [][]store.Object{{c}, test.right})
		if !errors.Is(err, fault.ErrInvalid) || !strings.HasPrefix(err.Error(), test.want) {
			t.Errorf("%v: got %v, want %q", test.right, err, test.want)
		}
	}
}

func TestAllPairsAreThoseThatBruteForceMeasures(t *testing.T) {
	for inputs, right := range map[int]int{1: -1, 2: 3} {
		r := Run{Manifest: &stored.Manifest{Job: formats.Job{Inputs: make([]formats.Input, inputs)}}}
		for left := range 6 {
			want := len(brute.Join(left, right, 0, func(_, _ int) float64 { return 0 }))
			if got := r.AllPairs([2]float64{float64(left), float64(max(right, 0))}); got != float64(want) {
				t.Errorf("%d inputs, %d left rows: got %v, want %d", inputs, left, got, want)
			}
		}
	}
}

func TestALimitOfNoPairsIsStillALimit(t *testing.T) {
	none := PairLimit{Max: new(int64)}
	if err := errors.Join(none.Check(0), PairLimit{}.Check(math.MaxInt64)); err != nil {
		t.Errorf("within the limit: got %v", err)
	}
	if err := none.Check(1); !errors.Is(err, fault.ErrLimit) {
		t.Errorf("past the limit: got %v", err)
	}
}
