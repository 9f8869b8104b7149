package report_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestAPageIsWrittenWithoutTheInputToo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "R&D.csv")
	expect.NoError(t, os.WriteFile(path, []byte("key,name\n<u>1,<b>Oak\n<u>2,<b>Oaks\n<u>3,something else\n"), 0o600))
	job := formats.Job{Inputs: []formats.Input{{Location: path, Columns: []string{"name"}, ID: "key"}}, Metric: "levenshtein", Threshold: 1, Fold: []string{"case"}}
	run := runtest.Until(t, "", job, runtest.Small)
	for _, want := range []string{"&lt;b&gt;Oak<mark>s</mark>", "&lt;b&gt;oak<mark>s</mark>"} { // The run has only the folded text.
		var page strings.Builder
		expect.NoError(t, report.Write(t.Context(), &page, report.Subject{Folder: run.Folder, Pool: run.Pool, Job: job, Pairs: 1}))
		for _, want := range []string{want, "<h1>Join of R&amp;D.csv</h1>", "2 (67%)", "One cell holds all 3 rows.", "&lt;u&gt;1"} {
			if !strings.Contains(page.String(), want) {
				t.Errorf("the page lacks %s", want)
			}
		}
		if _, gone := os.Stat(path); strings.Contains(page.String(), "could not be read") != (gone != nil) {
			t.Errorf("the input is there: %v\n%s", gone == nil, &page)
		}
		expect.NoError(t, os.RemoveAll(path))
	}
}
