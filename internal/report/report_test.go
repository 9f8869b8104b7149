package report_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/report"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/runtest"
)

func TestAPageShowsMarkupInTheDataAsText(t *testing.T) {
	path := filepath.Join(t.TempDir(), "R&D.csv")
	expect.NoError(t, os.WriteFile(path, []byte("key,name\n<u>1,<b>anna\n<u>2,<b>anne\n<u>3,somebody else\n"), 0o600))
	job := formats.Job{Inputs: []formats.Input{{Location: path, Columns: []string{"name"}, ID: "key"}}, Metric: "levenshtein", Threshold: 1}
	run := runtest.Until(t, "", job, runtest.Small)
	example := stored.Example{IDs: [2]string{"<u>1", "<u>2"}, Values: [2]string{"<b>anna", "<b>anne"}}
	for title, f := range map[string]*forecast.Forecast{"Run": nil, "Plan": {Examples: []stored.Example{example}, CellRows: []int64{3}}} {
		var page strings.Builder
		expect.NoError(t, report.Write(t.Context(), &page, run.Folder, run.Pool, []report.Figure{{Name: "<b>name", Value: "<u>value"}}, f))
		for _, want := range []string{
			"<h1>" + title + "</h1>", "One cell holds all 3 rows.", "R&amp;D.csv",
			"&lt;u&gt;1", "&lt;u&gt;2", "&lt;b&gt;anna", "&lt;b&gt;anne", "&lt;b&gt;name", "&lt;u&gt;value",
		} {
			if !strings.Contains(page.String(), want) {
				t.Errorf("%s: the page lacks %s", title, want)
			}
		}
		for _, raw := range []string{"<b>", "<u>", "R&D"} {
			if strings.Contains(page.String(), raw) {
				t.Errorf("%s: %s is not escaped", title, raw)
			}
		}
	}
}
