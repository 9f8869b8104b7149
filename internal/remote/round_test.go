package remote

import (
	"errors"
	"fmt"
	"reflect"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/tasks"
)

func task(index int, attempt string, split bool) tasks.Request {
	return tasks.Request{Stage: "reduce", Index: index, Attempt: attempt, Split: split}
}

func failure(index int, attempt string, class fault.Class) status.Failed {
	return status.Failed{Task: task(index, "", false).Name(), Class: class, Message: "the cause", Attempt: attempt}
}

func TestATasksNextAttemptFollowsFromItsLast(t *testing.T) {
	pending := []tasks.Request{task(0, "", false)}
	tried := []tasks.Request{task(0, "b/2", false)}
	for name, c := range map[string]struct {
		last   []tasks.Request
		failed []status.Failed
		want   tasks.Request
	}{
		"new":                        {nil, nil, task(0, "c/1", false)},
		"lost":                       {tried, nil, task(0, "c/3", true)},
		"failed":                     {tried, []status.Failed{failure(0, "b/2", fault.TaskFailed)}, task(0, "c/3", false)},
		"exhausted":                  {tried, []status.Failed{failure(0, "b/2", fault.Exhausted)}, task(0, "c/3", true)},
		"lost after an old failure":  {tried, []status.Failed{failure(0, "a/1", fault.InvalidInput)}, task(0, "c/3", true)},
		"failed in an old execution": {nil, []status.Failed{failure(0, "", fault.InvalidInput)}, task(0, "c/1", false)},
	} {
		got, err := nextRound("c", pending, c.last, c.failed)
		if err != nil || !reflect.DeepEqual(got, []tasks.Request{c.want}) {
			t.Errorf("%s: got %+v, error %v; want %+v", name, got, err, c.want)
		}
	}
}

func TestAFailureThatCannotPassStopsTheRun(t *testing.T) {
	pending := []tasks.Request{task(0, "", false), task(1, "", false)}
	for _, c := range []struct {
		class         fault.Class
		othersAttempt int
		want          error
	}{
		{fault.InvalidInput, retry.MaxAttempts, fault.ErrInvalid},
		{fault.LimitReached, retry.MaxAttempts, fault.ErrLimit},
		{fault.Exhausted, 1, errGivenUp},
	} {
		last := []tasks.Request{task(0, fmt.Sprint("a/", c.othersAttempt), false), task(1, "a/2", true)}
		_, err := nextRound("b", pending, last, []status.Failed{failure(1, "a/2", c.class)})
		if !errors.Is(err, c.want) || fault.ClassOf(err) != c.class || err.Error() != "the cause" {
			t.Errorf("%s: got %v, of class %s", c.class, err, fault.ClassOf(err))
		}
	}
}

func TestATaskThatNeverSucceedsIsGivenUp(t *testing.T) {
	for _, cause := range []string{Lost, "the cause"} {
		var last []tasks.Request
		var failed []status.Failed
		var err error
		for round := range retry.MaxAttempts + 1 {
			if err != nil {
				t.Fatalf("before round %d: %v", round, err)
			}
			if len(last) > 0 && cause != Lost {
				failed = []status.Failed{failure(0, last[0].Attempt, fault.TaskFailed)}
			}
			last, err = nextRound(fmt.Sprint(round), []tasks.Request{task(0, "", false)}, last, failed)
		}
		want := fmt.Sprintf("reduce task 0 failed %d times: %s", retry.MaxAttempts, cause)
		if !errors.Is(err, errGivenUp) || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
