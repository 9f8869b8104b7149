package result_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func scheduled(t *testing.T, f *runtest.Fixture) result.Scheduled {
	t.Helper()
	return result.Scheduled{Run: f.Run, Plan: f.Plan(t).Plan, Schedule: f.Schedule(t)}
}

func TestRowRangesGiveEachLeftRowOnceAndInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	line := runtest.NewLine(t, rng, 100)
	job, _ := line.Job(runtest.NewLine(t, rng, 40))
	for id, format := range map[string]string{"": "%d", "name": "row %d"} {
		var want []string
		for row := range line.X {
			want = append(want, fmt.Sprintf(format, row))
		}
		job.Inputs[0].ID = id
		s := scheduled(t, runtest.Until(t, stage.Reduce, job, runtest.Small))
		for _, memory := range []int64{1 << 10, 1 << 20} { // The first cuts ranges within row groups.
			s.Budget = budget.Of(formats.Budget{TaskMemory: memory})
			for _, fewest := range []bool{false, true} {
				s.Schedule.Finish = result.RowRanges(s, fewest)
				if one := len(s.Schedule.Finish) == 1; one != (fewest && memory == 1<<20) {
					t.Errorf("id %q, memory %d, fewest %t: got the ranges %v", id, memory, fewest, s.Schedule.Finish)
				}
				if got := idsOfAllTasks(t, s); !slices.Equal(got, want) {
					t.Errorf("id %q, ranges %v: got %v", id, s.Schedule.Finish, got)
				}
			}
		}
	}
}

func idsOfAllTasks(t *testing.T, s result.Scheduled) (ids []string) {
	t.Helper()
	for index := range s.Schedule.Finish {
		task := result.Task{Scheduled: s, Index: index}
		expect.NoError(t, task.EachOutputRow(t.Context(), func(rows stored.Range, columns []arrow.Array) error {
			if rows.From != int64(len(ids)) || rows.To-rows.From != int64(columns[0].Len()) {
				t.Errorf("after %d rows, %d came as %v", len(ids), columns[0].Len(), rows)
			}
			for i := range columns[0].Len() {
				ids = append(ids, strings.Clone(columns[0].ValueStr(i)))
			}
			return nil
		}))
	}
	return ids
}

func TestEachReducedAddsUpThePairsAndFailsOnlyPastTheLimit(t *testing.T) {
	job, pairs := runtest.NewLine(t, rand.New(rand.NewPCG(2, 1)), 100).Job()
	job.Partitions = 5
	s := scheduled(t, runtest.Until(t, stage.Commit, job, runtest.Small))
	ignore := func(*stored.Reduced) error { return nil }
	s.Limit.Max = new(int64(len(pairs)))
	if tally, err := s.EachReduced(t.Context(), s.AllTasks(), ignore); err != nil || tally.Pairs != int64(len(pairs)) {
		t.Errorf("got %d pairs and %v, want %d", tally.Pairs, err, len(pairs))
	}
	*s.Limit.Max--
	if _, err := s.EachReduced(t.Context(), s.AllTasks(), ignore); !errors.Is(err, fault.ErrLimit) {
		t.Errorf("one pair past the limit: got %v", err)
	}
}
