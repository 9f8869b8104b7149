package narrowed

import (
	"context"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/store"
)

func TestAPauseAmongARowsCandidatesAddsNone(t *testing.T) {
	work := filepath.ToSlash(t.TempDir())
	at := receipt.Source{Folder: runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work, Run: "run"}}
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(fault.ErrExhausted) // So each call takes one candidate.

	rest := []sorted.Pair{{Left: 0, Right: 1}, {Left: 0, Right: 2}, {Left: 0, Right: 3}, {Left: 1, Right: 4}}
	var got []int64
	call := func(_ context.Context, j *journal.Journal) error {
		next := func(use func(sorted.Pair) error) error {
			if err := use(rest[0]); err != nil {
				return err
			}
			return j.Advance()
		}
		return Kind{K: 2}.nearestOf(result.Scheduled{Journal: j}, next)(func(p sorted.Pair) error {
			got = append(got, p.Right)
			return nil
		})
	}
	for ; len(rest) > 0; rest = rest[1:] {
		if err := journal.Run(ctx, at, par.New(1), call); !journal.Paused(err) {
			t.Fatalf("got %v, want a pause", err)
		}
	}
	if !slices.Equal(got, []int64{1, 2, 4}) {
		t.Errorf("kept %v", got)
	}
}
