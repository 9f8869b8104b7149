package resultfile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// remote is a disk that is read as S3 would be.
type remote struct{ store.Disk }

func (remote) Traits(string) store.Traits { return store.Traits{Remote: true, Concurrency: 2} }

// written returns three files, with several row groups in some, of the numbers from 0 on.
func written(t *testing.T) (f Files, rows [][]string) {
	t.Helper()
	work := filepath.ToSlash(t.TempDir())
	f.Schema = output.NewSchema(arrow.Field{Name: "n", Type: arrow.PrimitiveTypes.Int64})
	f.Run = run.Run{
		Folder: runfolder.Folder{Store: store.Disk{Scratch: work}, Location: work},
		Budget: budget.Of(formats.Budget{TaskMemory: 8 << 10}), Pool: par.New(2),
	}
	for task, batches := range [][]int{{3}, {1, 0, 4}, {200, 7, 50}} {
		data := f.Run.Folder.NewData(t.Context(), runfolder.ResultFolder, task, runfolder.Parquet)
		w := NewWriter(f.Run, data, f.Schema)
		before := len(rows)
		for _, size := range batches {
			numbers := make([]int64, size)
			for i := range numbers {
				numbers[i] = int64(len(rows))
				rows = append(rows, []string{fmt.Sprint(len(rows))})
			}
			expect.NoError(t, w.Add([]arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, numbers)}))
			clear(numbers) // Add must have copied them.
		}
		files, count, err := w.Close()
		expect.NoError(t, err)
		expect.NoError(t, data.Commit())
		if count != int64(len(rows)-before) {
			t.Fatalf("batches of %v were counted as %d rows", batches, count)
		}
		f.Ranges = append(f.Ranges, files...)
	}
	return f, rows
}

func TestRowsComeBackInOrderHoweverTheyAreRead(t *testing.T) {
	f, want := written(t)
	for _, f.Run.Folder.Store = range []store.Store{store.Disk{}, remote{}} {
		var text bytes.Buffer
		expect.NoError(t, f.WriteLines(t.Context(), &text, new(output.CSV)))
		if got := strings.Fields(text.String()); !slices.Equal(got, append([]string{"n"}, slices.Concat(want...)...)) {
			t.Errorf("%T, as text: got %v", f.Run.Folder.Store, got)
		}
		for size, count := range map[int64]int{1: 3, f.Bytes() - 1: 2, f.Bytes(): 1} {
			var got [][]string
			groups := f.Split(size)
			for _, group := range groups {
				var file bytes.Buffer
				expect.NoError(t, group.WriteParquet(t.Context(), &file))
				_, rows := tables.ReadParquet(t, file.Bytes())
				got = append(got, rows...)
			}
			if len(groups) != count || !reflect.DeepEqual(got, want) {
				t.Errorf("%T, in %d groups where %d are wanted: got %v", f.Run.Folder.Store, len(groups), count, got)
			}
		}
	}
}

func TestNoLineIsWrittenIfTheLastFileIsDamaged(t *testing.T) {
	f, _ := written(t)
	f.Ranges[len(f.Ranges)-1].CRC++
	var text bytes.Buffer
	if err := f.WriteLines(t.Context(), &text, new(output.CSV)); !runfolder.IsDamage(err) || text.Len() > 0 {
		t.Errorf("got %v, after %d bytes", err, text.Len())
	}
}

func TestMergedFilesBecomeOneWithTheSameRows(t *testing.T) {
	f, want := written(t)
	data := f.Run.Folder.NewData(t.Context(), runfolder.ResultFolder, 0, runfolder.Parquet)
	w := NewWriter(f.Run, data, f.Schema)
	expect.NoError(t, w.Merge(t.Context(), f.Ranges))
	files, _, err := w.Close()
	expect.NoError(t, err)
	expect.NoError(t, data.Commit())
	var file bytes.Buffer
	expect.NoError(t, f.Run.Folder.CopyRange(t.Context(), files[0], &file))
	if _, got := tables.ReadParquet(t, file.Bytes()); len(files) != 1 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d files, the first with %v", len(files), got)
	}
}
