package commit_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks/internal/commit"
)

func newRun(t *testing.T) (*runtest.Fixture, []brute.Pair) {
	t.Helper()
	j, want := runtest.NewLine(t, rand.New(rand.NewPCG(1, 2)), 200).Job()
	j.Partitions = 3
	return runtest.Until(t, stage.Commit, j, runtest.Small), want
}

func commitTo(t *testing.T, f *runtest.Fixture, o destination.Options, limit run.PairLimit) (commit.Outcome, error) {
	t.Helper()
	out, err := destination.Open(f.Folder.Store, o)
	expect.NoError(t, err)
	s := result.Scheduled{Run: f.Run, Schedule: f.Schedule(t), Limit: limit}
	return commit.Run(t.Context(), s, f.Job, out, nil, func(float64) {})
}

func pairsIn(t *testing.T, path string) (pairs []brute.Pair) {
	t.Helper()
	content, err := os.ReadFile(path)
	expect.NoError(t, err)
	_, rows := tables.ReadParquet(t, content)
	for _, row := range rows {
		var p brute.Pair
		_, err := fmt.Sscan(strings.Join(row, " "), &p.Left, &p.Right, &p.Distance)
		expect.NoError(t, err)
		pairs = append(pairs, p)
	}
	return pairs
}

func TestAnOutputHasEveryPairAndIsKnownAsTheRunsOwn(t *testing.T) {
	f, want := newRun(t)
	for name, file := range map[string]string{"pairs.parquet": "", "pairs/": destination.PartName(0)} {
		o := destination.Options{Location: t.TempDir() + "/" + name}
		for attempt, reused := range []bool{false, true, false} {
			if attempt == 2 { // As if the first had stopped just before its receipt.
				expect.NoError(t, os.Remove(f.Folder.Path(string(runfolder.CommittedName))))
			}
			got, err := commitTo(t, f, o, run.PairLimit{})
			if err != nil || got.Reused != reused || got.Rows != int64(len(want)) {
				t.Fatalf("%s, attempt %d: got %+v and error %v, want %d rows", name, attempt, got, err, len(want))
			}
			brute.Compare(t, pairsIn(t, o.Location+file), want)
		}
	}
}

func TestAnotherFileIsReplacedOnlyIfAskedAndWithinTheLimit(t *testing.T) {
	f, want := newRun(t)
	o := destination.Options{Location: filepath.Join(t.TempDir(), "pairs.parquet")}
	expect.NoError(t, os.WriteFile(o.Location, []byte("mine"), 0o600))
	if _, err := commitTo(t, f, o, run.PairLimit{}); !errors.Is(err, store.ErrExists) {
		t.Fatalf("without overwrite: got %v", err)
	}
	o.Overwrite = true
	if _, err := commitTo(t, f, o, run.PairLimit{Max: new(int64(len(want) - 1))}); !errors.Is(err, fault.ErrLimit) {
		t.Fatalf("past the limit: got %v", err)
	}
	if content, err := os.ReadFile(o.Location); string(content) != "mine" {
		t.Fatalf("a refused commit left %q, error %v", content, err)
	}
	_, err := commitTo(t, f, o, run.PairLimit{Max: new(int64(len(want)))})
	expect.NoError(t, err)
	brute.Compare(t, pairsIn(t, o.Location), want)
}
