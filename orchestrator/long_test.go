package orchestrator

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestATextTooLongForTheMemoryIsRefusedWithABudgetThatWorks(t *testing.T) {
	path, long := filepath.Join(t.TempDir(), "texts.txt"), strings.Repeat("abc ", 3<<18)
	expect.NoError(t, os.WriteFile(path, []byte(long+"\nabc abc abc\n"), 0o600))
	job := Job{Left: Input{Path: path}, Metric: "jaccard", Tokens: "qgrams:3", Threshold: 0.5, Workers: 1, Memory: 88 << 20, Stdout: new(bytes.Buffer)}
	_, err := Run(t.Context(), job)
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "texts.txt") {
		t.Fatalf("got %v", err)
	}
	mebibytes, err := strconv.ParseInt(regexp.MustCompile(`(\d+)MiB`).FindStringSubmatch(err.Error())[1], 10, 64)
	expect.NoError(t, err)
	job.Memory = mebibytes << 20
	summary, err := Run(t.Context(), job)
	expect.NoError(t, err)
	if summary.Pairs != 1 {
		t.Errorf("got %d pairs, want 1", summary.Pairs)
	}
}
