package orchestrator

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestAnInputThatFitsInMemoryIsNotReadAgainForItsCells(t *testing.T) {
	const rows = 3000
	var lines strings.Builder
	for row := range rows {
		fmt.Fprintf(&lines, `{"x": [%d, 1], "key": %d, "note": "%s"}`+"\n", row/2*10, row/2%3, strings.Repeat(strconv.Itoa(row%10), 1000))
	}
	path, size := filepath.Join(t.TempDir(), "rows.jsonl"), float64(lines.Len())
	expect.NoError(t, os.WriteFile(path, []byte(lines.String()), 0o600))
	readings := func(memory int64) float64 {
		var printed bytes.Buffer
		summary, err := Run(t.Context(), Job{
			Left: Input{Path: path, Columns: []string{"x"}}, Metric: "l2", Threshold: 1, BlockBy: []string{"key"}, Workers: 1, Memory: memory, Stdout: &printed,
		})
		expect.NoError(t, err)
		for row := 0; row < rows; row += 2 {
			if pair := fmt.Sprintf("\n%d,%d,0", row, row+1); summary.Pairs != rows/2 || !strings.Contains(printed.String(), pair) {
				t.Fatalf("in %d bytes: %d pairs, or none is %q", memory, summary.Pairs, pair)
			}
		}
		return float64(summary.BytesRead) / size
	}
	if ample, tight := readings(1<<30), readings(16<<20); tight-ample < 0.9 {
		t.Errorf("the input was read %.2f times with ample memory, and %.2f times without", ample, tight)
	}
}
