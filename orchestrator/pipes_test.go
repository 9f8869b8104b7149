package orchestrator

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestAFailedRunLeavesItsTwinsCopyOfStandardInput(t *testing.T) {
	job := Job{Left: Input{Path: "-"}, Metric: "l1", Threshold: 1, Work: t.TempDir(), Out: filepath.Join(t.TempDir(), "out.csv")}
	job.Stdin = strings.NewReader("1\n2\n")
	_, err := Run(t.Context(), job)
	expect.NoError(t, err)

	// Leave the folder as a twin has it between placing its copy and writing the manifest.
	entries, err := os.ReadDir(job.Work)
	expect.NoError(t, err)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), runfolder.StdinPrefix) {
			expect.NoError(t, os.RemoveAll(filepath.Join(job.Work, entry.Name())))
		}
	}

	job.Stdin = strings.NewReader("1\n2\n")
	if _, err := Run(t.Context(), job); !errors.Is(err, ErrInvalid) {
		t.Fatalf("got %v, want a refusal of the existing output", err)
	}
	if left, _ := os.ReadDir(job.Work); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}
