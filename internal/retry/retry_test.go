package retry

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
)

func TestWhatFollowsAFailedAttempt(t *testing.T) {
	for _, c := range []struct {
		class       fault.Class
		split       bool
		early, last Action
	}{
		{fault.InvalidInput, false, Stop, Stop},
		{fault.InvalidInput, true, Stop, Stop},
		{fault.LimitReached, false, Stop, Stop},
		{fault.LimitReached, true, Stop, Stop},
		{fault.Exhausted, false, Split, GiveUp},
		{fault.Exhausted, true, Stop, Stop},
		{fault.MissingDependency, false, Rewind, GiveUp},
		{fault.MissingDependency, true, Rewind, GiveUp},
		{fault.TaskFailed, false, Again, GiveUp},
		{fault.TaskFailed, true, Again, GiveUp},
		{"", false, Split, GiveUp},
		{"", true, Split, GiveUp},
	} {
		for number, want := range map[int]Action{1: c.early, MaxAttempts - 1: c.early, MaxAttempts: c.last} {
			a := Attempt{Number: number, Class: c.class, Split: c.split}
			if got := a.Next(); got != want || got.Ends() != (want == c.last) {
				t.Errorf("%+v: got %d, want %d; Ends says %v", a, got, want, got.Ends())
			}
		}
	}
}

// The clock is synctest's, so nothing waits.
func TestPausesDoubleUpToALimitAndVary(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		longest := 50 * time.Millisecond
		seen := map[time.Duration]bool{}
		for earlier := range 100 {
			start := time.Now()
			err := Pause(t.Context(), earlier)
			took := time.Since(start)
			if err != nil || took < longest/2 || took > longest {
				t.Errorf("after %d pauses: %v, want %v to %v; error %v", earlier, took, longest/2, longest, err)
			}
			seen[took] = true
			longest = min(2*longest, 20*time.Second)
		}
		if len(seen) < 50 {
			t.Errorf("100 pauses had only %d lengths", len(seen))
		}
	})
}

func TestAPauseEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cause := errors.New("interrupted")
		ctx, cancel := context.WithTimeoutCause(t.Context(), time.Second, cause)
		defer cancel()
		start := time.Now()
		if err := Pause(ctx, 20); !errors.Is(err, cause) || time.Since(start) != time.Second {
			t.Errorf("error %v after %v", err, time.Since(start))
		}
	})
}
