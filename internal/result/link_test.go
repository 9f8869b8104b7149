package result_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

// overdue is a context whose deadline has passed, but which does not end. A link task then does one piece of work.
type overdue struct{ context.Context }

func (overdue) Deadline() (time.Time, bool) { return time.Unix(0, 0), true }

// crowded writes numbers with many copies and chains. Its column of ranks is all numbers but for an early word.
func crowded(t *testing.T, rng *rand.Rand, rows int) formats.Input {
	folder := t.TempDir()
	for file := range 3 {
		text := []byte("x,rank\n")
		for row := range rows / 3 {
			rank := fmt.Sprint(rng.IntN(1000))
			if file == 0 && row == 7 {
				rank = "none"
			}
			text = fmt.Appendf(text, "%d,%s\n", rng.IntN(rows), rank)
		}
		expect.NoError(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(file, ".csv")), text, 0o600))
	}
	return formats.Input{Location: folder, Columns: []string{"x"}}
}

// linkable is a run up to its link task, which then has so little memory that every pass has many pieces.
func linkable(t *testing.T, j formats.Job) (result.Linker, result.Scheduled) {
	j.Metric, j.Threshold, j.Partitions = "l1", 1, 3
	f := runtest.Until(t, stage.Link, j, runtest.Small)
	s := result.Scheduled{Run: f.Run, Plan: f.Plan(t).Plan, Schedule: f.Schedule(t)}
	s.Budget = budget.Of(formats.Budget{Workers: 2, TaskMemory: 24 << 10})
	return f.Job.Kind.(result.Linker), s
}

// linkOutcome is a receipt with its data in place of where that is.
type linkOutcome struct {
	stored.Linked
	labels, marks []int64
	pairs         []sorted.Pair
	examples      int // Which pairs they are depends on where the task paused.
}

func outcomeOf(t *testing.T, s result.Scheduled, linked *stored.Linked) (o linkOutcome) {
	var err error
	o.labels, err = s.Folder.ReadNumbersAt(t.Context(), linked.Labels, stored.Range{To: math.MaxInt64})
	expect.NoError(t, err)
	o.marks, err = s.Folder.ReadNumbersAt(t.Context(), linked.Marks, stored.Range{To: math.MaxInt64})
	expect.NoError(t, err)
	expect.NoError(t, s.PairsOf(t.Context(), sorted.ByLeft, linked.Runs...)(func(p sorted.Pair) error {
		o.pairs = append(o.pairs, p)
		return nil
	}))
	o.Linked, o.examples = *linked, len(linked.Examples)
	o.Labels, o.Marks, o.Runs, o.Examples = nil, nil, nil, nil
	return o
}

func linkInPieces(t *testing.T, k result.Linker, s result.Scheduled) (linked *stored.Linked, calls int) {
	for err := error(receipt.Unfinished{}); err != nil; calls++ {
		if !errors.Is(err, receipt.Unfinished{}) {
			t.Fatalf("call %d: %v", calls, err)
		}
		linked, err = result.Link(overdue{t.Context()}, k, s)
	}
	return linked, calls
}

func TestLinkingPieceByPieceGivesTheSame(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 9))
	left, right := crowded(t, rng, 1800), crowded(t, rng, 900)
	tried := 0
	sharing := []string{"unmatched", "clusters"} // The link tasks of matched and dedup.
	for _, name := range catalog.ResultNames() {
		for _, j := range []formats.Job{
			{}, {TopK: 2}, {OneToOne: true}, {TopK: 3, OneToOne: true}, {Prefer: []string{"max:rank", "fullest"}},
			{Linkage: "direct"}, {Linkage: "direct", Prefer: []string{"min:rank"}}, {Linkage: "direct", TopK: 2},
		} {
			for _, j.Inputs = range [][]formats.Input{{left}, {left, right}} {
				j.Result = name
				if kind, err := catalog.Result(j); err != nil || !result.Links(kind) || slices.Contains(sharing, name) {
					continue
				}
				if j.TopK > 0 && j.OneToOne && name != catalog.DefaultResult { // It is slow, and the same for every result.
					continue
				}
				if tried++; testing.Short() && tried%5 != 0 {
					continue
				}
				k, s := linkable(t, j)
				whole, err := k.Link(t.Context(), s)
				expect.NoError(t, err)
				pieces, calls := linkInPieces(t, k, s)
				if got, want := outcomeOf(t, s, pieces), outcomeOf(t, s, whole); !reflect.DeepEqual(got, want) || calls < 3 {
					t.Errorf("%+v in %d calls:\n got %.500v\nwant %.500v", j, calls, fmt.Sprint(got), fmt.Sprint(want))
				}
			}
		}
	}
	if tried < 25 {
		t.Errorf("only %d jobs link", tried)
	}
}

func TestAnotherProgramsCheckpointIsPassedOver(t *testing.T) {
	k, s := linkable(t, formats.Job{Inputs: []formats.Input{crowded(t, rand.New(rand.NewPCG(1, 2)), 900)}, Result: "clusters"})
	want, err := k.Link(t.Context(), s)
	expect.NoError(t, err)
	foreign := &stored.Linking{Program: "another", Passes: stored.Pass{Inner: []*stored.Pass{{Done: true}}}}
	foreign.Basis = s.Schedule.ID
	_, err = runfolder.Save(t.Context(), s.Folder, runfolder.LinkingName, foreign, store.Replace)
	expect.NoError(t, err)
	if got, _ := linkInPieces(t, k, s); !slices.Equal(outcomeOf(t, s, got).labels, outcomeOf(t, s, want).labels) {
		t.Error("other labels")
	}
}

func TestALinkThatIsOutOfTimePausesAndOneThatIsCancelledEnds(t *testing.T) {
	k, s := linkable(t, formats.Job{Inputs: []formats.Input{crowded(t, rand.New(rand.NewPCG(1, 2)), 900)}, Result: "clusters"})
	for cause, want := range map[error]error{fault.ErrExhausted: receipt.Unfinished{}, context.Canceled: context.Canceled} {
		ctx, cancel := context.WithCancelCause(t.Context())
		cancel(cause)
		if _, err := result.Link(ctx, k, s); !errors.Is(err, want) {
			t.Errorf("after %v: got %v, want %v", cause, err, want)
		}
	}
}
