package ids_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/tasks/internal/ids"
)

// repeatsOf gives each list of ids to a log of its own, as map tasks do, and compares the logs.
func repeatsOf(t *testing.T, kind arrow.DataType, lists [][]string, room int64) (repeats int64, complete bool) {
	t.Helper()
	work := filepath.ToSlash(t.TempDir())
	folder := runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work}
	data := folder.NewData(t.Context(), runfolder.CellsFolder, 0, runfolder.Segments)
	defer data.Abort()
	rows := int64(len(slices.Concat(lists...)))
	var saved []stored.IDs
	for _, list := range lists {
		log := ids.NewLog(rows, room)
		log.Add(tables.Parse(t, "id", kind, "["+strings.Join(list, ",")+"]").Array)
		more, err := log.Save(data)
		expect.NoError(t, err)
		saved = append(saved, more...)
	}
	expect.NoError(t, data.Commit())
	log := ids.NewLog(rows, room)
	var err error
	if !ids.AreDistinct(saved) {
		_, err = log.Fill(t.Context(), folder, par.New(2), saved)
		repeats = log.Repeats()
	}
	expect.NoError(t, err)
	return repeats, log.Complete()
}

func TestRepeatsAreThoseThatAMapCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		kind, format := arrow.PrimitiveTypes.Int64, "%d"
		if trial%4 == 0 {
			kind, format = arrow.BinaryTypes.String, `"id %d"`
		}
		lists, seen, want := make([][]string, 1+rng.IntN(4)), map[int]bool{}, int64(0)
		next := -10
		for i := range lists {
			next += rng.IntN(3) - 1 // A sequence overlaps the last by one, follows it, or leaves a gap.
			for range rng.IntN(20) {
				id := next
				switch draw := rng.IntN(10); {
				case draw == 0:
					lists[i] = append(lists[i], "null")
					continue
				case draw == 1 && trial%3 == 0:
					id = rng.IntN(40) - 10
				default:
					next++
				}
				if seen[id] {
					want++
				}
				seen[id] = true
				lists[i] = append(lists[i], fmt.Sprintf(format, id))
			}
		}
		if got, complete := repeatsOf(t, kind, lists, 100); got != want || !complete {
			t.Fatalf("%v: got %d repeats, want %d; complete is %v", lists, got, want, complete)
		}
	}
}

func TestLogsWithLittleRoomAllKeepTheSameIds(t *testing.T) {
	const distinct = 2000
	rng := rand.New(rand.NewPCG(3, 4))
	lists := make([][]string, 2)
	for i, id := range rng.Perm(distinct) {
		lists[0] = append(lists[0], strconv.Itoa(i))
		lists[1] = append(lists[1], strconv.Itoa(id))
	}
	// There is room for a quarter of the rows. Logs that chose apart would find a sixteenth of the repeats.
	got, complete := repeatsOf(t, arrow.PrimitiveTypes.Int64, lists, distinct/2)
	if complete || got < distinct/5 || got > distinct/3 {
		t.Fatalf("got %d of %d repeats, and complete is %v", got, distinct, complete)
	}
}

func TestSequencesEndAtTheLargestInteger(t *testing.T) {
	const largest, smallest = `"9223372036854775807"`, `"-9223372036854775808"`
	for _, logs := range [][][]string{{{largest}, {largest}}, {{largest, smallest}, {smallest}}} {
		if repeats, _ := repeatsOf(t, arrow.PrimitiveTypes.Int64, logs, 100); repeats != 1 {
			t.Errorf("%v: %d repeats", logs, repeats)
		}
	}
}
