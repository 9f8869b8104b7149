package jointest

import (
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/frequency"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// Sorting returns a temporary place for sorted runs, for a task with the given memory.
func Sorting(t *testing.T, memory int64) sorted.Place {
	folder := t.TempDir()
	return sorted.Place{
		Folder:    runfolder.Folder{Store: store.Disk{Scratch: folder}, Location: folder},
		Subfolder: runfolder.FitFolder, Budget: budget.Of(formats.Budget{Workers: 1, TaskMemory: memory}),
	}
}

// Weighed returns prepared values as a run with only those rows would weigh them.
func Weighed(t *testing.T, m metric.TFIDF, v column.Values, memory int64) column.Values {
	t.Helper()
	at := Sorting(t, memory)
	counts, err := frequency.Count(t.Context(), at, m, func(add func(column.Values) error) error { return add(v) })
	expect.NoError(t, err)
	table, err := frequency.Table(t.Context(), at, counts)
	expect.NoError(t, err)
	expect.NoError(t, frequency.Weigh(t.Context(), at, m, table, []*column.Values{&v}))
	return v
}
