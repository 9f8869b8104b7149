package components

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestLabelsDoNotDependOnHowManyRowsAreHeldAtOnce(t *testing.T) {
	const rows = 24
	work := filepath.ToSlash(t.TempDir())
	r := run.Run{Folder: runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work}, Pool: par.New(2)}
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var want, numbers []int64
		for row := range int64(rows) {
			want = append(want, row)
		}
		for range rows * 3 / 4 {
			later := 1 + rng.Int64N(rows-1)
			earlier := rng.Int64N(later)
			numbers = append(numbers, later, earlier)
			from, to := max(want[later], want[earlier]), min(want[later], want[earlier])
			for row := range want {
				if want[row] == from {
					want[row] = to
				}
			}
		}
		edges, err := r.Folder.SaveList(t.Context(), runfolder.LinksFolder, numbers)
		expect.NoError(t, err)
		for _, atOnce := range []int64{1, 5, rows} {
			lists, err := linker{result.Scheduled{Run: r}, t.Context()}.labelByRanges(edges, rows, atOnce)
			expect.NoError(t, err)
			got, err := r.Folder.ReadNumbersAt(t.Context(), lists, stored.Range{To: math.MaxInt64})
			expect.NoError(t, err)
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, %d rows at once: got %v, want %v", seed, atOnce, got, want)
			}
		}
	}
}
