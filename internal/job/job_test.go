package job

import (
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/runfolder"
)

func plainJob() formats.Job {
	return formats.Job{Inputs: []formats.Input{{Location: "a.csv"}}, Metric: "cosine"}
}

func refuses(err error, want string) bool {
	return errors.Is(err, fault.ErrInvalid) && strings.Contains(option.Flags.Text(err.Error()), want)
}

func TestARefusalNamesWhatIsWrong(t *testing.T) {
	for want, change := range map[string]func(*formats.Job){
		"one input or two, not 0":         func(j *formats.Job) { j.Inputs = nil },
		"one input or two, not 3":         func(j *formats.Job) { j.Inputs = make([]formats.Input, 3) },
		"an input has no path":            func(j *formats.Job) { j.Inputs[0].Location = "" },
		"ftp:// is not supported":         func(j *formats.Job) { j.Inputs[0].Location = "ftp://a.csv" },
		`no metric "near"`:                func(j *formats.Job) { j.Metric = "near" },
		"a similarity is at most 1":       func(j *formats.Job) { j.MinSimilarity = new(90.0) },
		"--threshold or --min-similarity": func(j *formats.Job) { j.Threshold, j.MinSimilarity = 0.5, new(0.9) },
		`--result "rows"`:                 func(j *formats.Job) { j.Result = "rows" },
		`--decimal "dot"`:                 func(j *formats.Job) { j.Decimal = "dot" },
		"--sample-size or --sample-error": func(j *formats.Job) { j.SampleSize, j.SampleError = 10, 0.1 },
		"--sample-error 1:":               func(j *formats.Job) { j.SampleError = 1 },
		"--sample-error 0.001:":           func(j *formats.Job) { j.SampleError = 0.001 },
		"--sample-error NaN:":             func(j *formats.Job) { j.SampleError = math.NaN() },
		"--sample-size 1048577:":          func(j *formats.Job) { j.SampleSize = 1<<20 + 1 },
		"--top-k -1:":                     func(j *formats.Job) { j.TopK = -1 },
		"--partitions 65537:":             func(j *formats.Job) { j.Partitions = 1<<16 + 1 },
		"--anchors 257:":                  func(j *formats.Job) { j.Anchors = 257 },
		`--sampler "best"`:                func(j *formats.Job) { j.Sampler = "best" },
		`--partitioner "best"`:            func(j *formats.Job) { j.Partitioner = "best" },
	} {
		described := plainJob()
		change(&described)
		if _, err := Check(described); !refuses(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestACheckedJobIsAsARunStoresIt(t *testing.T) {
	folder := t.TempDir()
	t.Chdir(folder)
	described := plainJob()
	described.MinSimilarity = new(0.9)
	described.Result = "pairs"
	j, err := Check(described)
	if err != nil {
		t.Fatal(err)
	}
	want := formats.Job{Inputs: []formats.Input{{Location: filepath.ToSlash(folder) + "/a.csv"}}, Metric: "cosine", Threshold: 0.1, Relative: true}
	if !reflect.DeepEqual(j.Job, want) {
		t.Errorf("got %#v, want %#v", j.Job, want)
	}
	if got := described.Inputs[0].Location; got != "a.csv" {
		t.Errorf("the caller's input became %s", got)
	}
}

func TestAFolderServesOnlyItsOwnJob(t *testing.T) {
	j := &Job{Job: formats.Job{Metric: "cosine", Threshold: 0.1, Relative: true, Seed: 7}}
	beside := func(j *formats.Job) { j.Threshold = math.Nextafter(0.1, 0) }
	for i, c := range []struct {
		format int
		change func(stored *formats.Job)
		want   string
	}{
		{envelope.Format, func(j *formats.Job) { j.Keep = []string{} }, ""},
		{envelope.Format, func(j *formats.Job) { j.Metric = "jaccard" }, `its metric is "jaccard", not "cosine"`},
		{envelope.Format, func(j *formats.Job) { j.Seed = 0 }, "its seed is unset, not 7"},
		{envelope.Format, func(j *formats.Job) { j.Sheet = "May" }, `its sheet is "May", not unset`},
		{envelope.Format, beside, "its threshold is 0.09999999999999999, not 0.1"},
		{envelope.FirstFormat, beside, ""},
		{envelope.FirstFormat, func(j *formats.Job) { j.Threshold = 0.2 }, "its threshold is 0.2, not 0.1"},
	} {
		stored := j.Job
		c.change(&stored)
		err := j.CheckSame(runfolder.Folder{Location: "work", Format: c.format}, stored)
		if c.want == "" && err != nil || c.want != "" && !refuses(err, c.want) {
			t.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}
}
