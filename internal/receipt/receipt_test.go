package receipt

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func newSource(t *testing.T) Source {
	t.Helper()
	work := filepath.ToSlash(t.TempDir())
	return Source{Folder: runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work, Run: "run"}, Basis: "schedule"}
}

func finds(rows int64) func() (*stored.Finished, error) {
	return func() (*stored.Finished, error) { return &stored.Finished{Rows: rows}, nil }
}

func TestTheFirstReceiptStands(t *testing.T) {
	at, name := newSource(t), runfolder.FinishedName(0)
	got, reused, err := Once(t.Context(), at, name, func() (*stored.Finished, error) {
		_, _, err := Once(t.Context(), at, name, finds(1)) // A twin that ends first.
		return &stored.Finished{Rows: 2}, err
	})
	if err != nil || reused || got.Rows != 1 {
		t.Errorf("beside a twin: got %+v, reused %t, %v", got, reused, err)
	}
	got, reused, err = Once(t.Context(), at, name, func() (*stored.Finished, error) { return nil, errors.New("worked again") })
	if err != nil || !reused || got.Rows != 1 {
		t.Errorf("later: got %+v, reused %t, %v", got, reused, err)
	}
	at.Basis = "another schedule"
	if _, _, err := Once(t.Context(), at, name, finds(3)); !runfolder.IsDamage(err) {
		t.Errorf("under another schedule: got %v", err)
	}
}

func TestATaskOutOfTimeAsksForItsPartsAndThenMergesThem(t *testing.T) {
	at, name := newSource(t), runfolder.FinishedName(0)
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	attempts := 0
	task := Divisible[stored.Finished]{
		Parts: 2, MaySplitElsewhere: true,
		Work: func() (*stored.Finished, error) {
			attempts++
			cancel(fault.ErrExhausted)
			return nil, ctx.Err()
		},
		Merge: func(parts []*stored.Finished) (*stored.Finished, error) {
			return &stored.Finished{Rows: 10*parts[0].Rows + parts[1].Rows}, nil
		},
	}
	for part, ctx := range []context.Context{ctx, t.Context()} {
		if _, _, err := InParts(ctx, at, name, task); !errors.Is(err, Unfinished{Parts: 2}) {
			t.Fatalf("with %d parts done: got %v", part, err)
		}
		_, _, err := Once(t.Context(), at, name.Part([]int{part}), finds(int64(part+1)))
		expect.NoError(t, err)
	}
	_, _, err := InParts(t.Context(), at, name, task)
	expect.NoError(t, err)
	if got, err := Load(t.Context(), at, name); err != nil || got.Rows != 12 || attempts != 1 {
		t.Errorf("got %+v and %v, after %d attempts at the whole", got, err, attempts)
	}
}

func TestEachGoesInOrderAndNeedsEveryReceipt(t *testing.T) {
	at := newSource(t)
	want := []int64{3, 1, 4, 1, 5}
	for i, rows := range want {
		_, _, err := Once(t.Context(), at, runfolder.FinishedName(i), finds(rows))
		expect.NoError(t, err)
	}
	var got []int64
	use := func(i int, r *stored.Finished) error {
		got = append(got[:i], r.Rows)
		return nil
	}
	if err := Each(t.Context(), at, par.New(2), len(want), runfolder.FinishedName, use); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
	if err := Each(t.Context(), at, par.New(2), len(want)+1, runfolder.FinishedName, use); !errors.Is(err, fault.ErrMissingDependency) {
		t.Errorf("with one missing: got %v", err)
	}
}
