package formats_test

import (
	"archive/zip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func unpack(t *testing.T, archive string) (work string) {
	files, err := zip.OpenReader(archive)
	expect.NoError(t, err)
	root := t.TempDir()
	expect.NoError(t, errors.Join(os.CopyFS(root, files), files.Close()))
	return filepath.Join(root, "work")
}

// Each input of those runs has 160 rows.
func TestTheFitsOfTheFirstReleaseOpen(t *testing.T) {
	archives, _ := filepath.Glob("../testdata/format-1/released/*.zip")
	if len(archives) < 8 {
		t.Fatalf("found %v", archives)
	}
	for _, archive := range archives {
		run, err := formats.Open(t.Context(), unpack(t, archive))
		expect.NoError(t, err)
		rows := make([]int64, len(run.Job.Inputs))
		for shard := range run.Shards {
			fit, err := run.Fit(t.Context(), shard)
			expect.NoError(t, err)
			rows[fit.Input] += fit.Rows
			if fit.Model == nil || fit.Model.Family == "" || len(fit.Model.Normal.Mean) == 0 {
				t.Errorf("%s: shard %d has the model %+v", archive, shard, fit.Model)
			}
		}
		if run.Format != 1 || run.ID == "" || run.Budget.Workers == 0 || rows[0] != 160 || rows[len(rows)-1] != 160 {
			t.Errorf("%s: %+v, with rows %v", archive, run, rows)
		}
	}
}

func TestWhatIsMissingOrDamagedIsToldApart(t *testing.T) {
	if _, err := formats.Open(t.Context(), t.TempDir()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an empty folder gave %v", err)
	}
	work := unpack(t, "../testdata/format-1/released/gather.zip")
	other, err := os.ReadFile(filepath.Join(unpack(t, "../testdata/format-1/released/split.zip"), "fit/00000.json"))
	expect.NoError(t, err)
	expect.NoError(t, errors.Join(
		os.Remove(filepath.Join(work, "fit/00000.json")),
		os.Truncate(filepath.Join(work, "fit/00001.json"), 100),
		os.WriteFile(filepath.Join(work, "fit/00002.json"), other, 0o666),
	))
	run, err := formats.Open(t.Context(), work)
	expect.NoError(t, err)
	for shard, want := range map[int]string{0: "no such file", 1: "is damaged", 2: "another run", run.Shards: "no shard"} {
		if _, err := run.Fit(t.Context(), shard); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, fs.ErrNotExist) != (shard == 0) {
			t.Errorf("shard %d: got %v, want %q", shard, err, want)
		}
	}
}
