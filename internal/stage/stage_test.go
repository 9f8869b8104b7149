package stage

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestDiscardRemovesTheOwnersReceiptAndAllLaterOnes(t *testing.T) {
	const id = "-00000000-0000-0000-0000-000000000000"
	kept := []string{"run.json", "commit.json", "notes.json", "pairs/mine.json", "pairs/00000" + id + ".parquet"}
	receipts := [][]string{ // Of each stage, in order.
		{"fit/00000.json", "fit/00001.json"},
		{"plan.json"},
		{"cells/00000.json", "cells/00001.json", "cells/00001.0.json", "cells/00001.split.json"},
		{"blocks/00000.json"},
		{"schedule.json"},
		{"pairs/10000.json", "pairs/100000.json"},
		{"links.json"},
		{"result/00000.json"},
		{"commit/00000.json"},
	}
	for _, test := range []struct {
		damaged string
		stage   int
		spared  []string // Of that stage.
	}{
		{"fit/00001" + id + ".arrow", 0, []string{"fit/00000.json"}},
		{"pivots/00000" + id + ".arrow", 1, nil},
		{"cells/00001.0.json", 2, []string{"cells/00000.json"}},
		{"schedule.json", 4, nil},
		{"pairs/10000" + id + ".parquet", 5, []string{"pairs/100000.json"}},
		{"links/00000" + id + ".bin", 6, nil},
	} {
		work := filepath.ToSlash(t.TempDir())
		folder := runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work}
		all := append(slices.Concat(receipts...), kept...)
		for _, name := range all {
			expect.NoError(t, store.Put(t.Context(), folder.Store, folder.Path(name), store.Replace, nil))
		}
		expect.NoError(t, Discard(t.Context(), folder, test.damaged))
		want := slices.Concat(slices.Concat(receipts[:test.stage]...), test.spared, kept)
		for _, name := range all {
			if _, err := os.Stat(folder.Path(name)); (err == nil) != slices.Contains(want, name) {
				t.Errorf("%s was damaged, and %s is left: %t", test.damaged, name, err == nil)
			}
		}
	}
}

func TestAStageFollowsOnlyTheReceiptsOfEarlierOnes(t *testing.T) {
	var earlier []string
	for _, s := range All {
		for _, name := range s.Follows {
			if !slices.Contains(earlier, name) {
				t.Errorf("%s follows %s, which no earlier stage writes", s.Name, name)
			}
		}
		own := string(s.Receipt(0))
		if slices.Contains(earlier, own) || !runfolder.Owns(own) {
			t.Errorf("the receipt of %s, %s, is another stage's or not a run's", s.Name, own)
		}
		earlier = append(earlier, own)
	}
}
