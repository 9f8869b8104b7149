package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/orchestrator"
)

// measured is one whole process of spjoin.
type measured struct {
	orchestrator.Summary
	seconds float64
	peak    int64   // Resident bytes; 0 except on Linux.
	cells   int64   // Bytes of the work files, the pairs aside.
	skew    float64 // The longest reduce task's time over the median.
}

// measure joins the only column of an input, with its work folder and output on the disk unless the
// arguments say otherwise.
func (b *bench) measure(ctx context.Context, w workload, in string, env []string, more ...string) (m measured, err error) {
	folder, err := os.MkdirTemp(b.scratch, "run")
	if err != nil {
		return m, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	summary, work := filepath.Join(folder, "summary.json"), filepath.Join(folder, "work")
	cmd := exec.CommandContext(ctx, b.spjoin, slices.Concat([]string{
		"run", in, "--quiet", "--summary", summary, "--work", work, "--out", filepath.Join(folder, "out.parquet"),
	}, w.flags(), more)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	started, done := time.Now(), make(chan error)
	if err := cmd.Start(); err != nil {
		return m, err
	}
	go func() { done <- cmd.Wait() }()
	// A child's own rusage would include this process's memory at the time of the fork.
	for waiting := true; waiting; {
		select {
		case err = <-done:
			waiting = false
		case <-time.After(10 * time.Millisecond):
			m.peak = max(m.peak, peakOf(cmd.Process.Pid))
		}
	}
	m.seconds = time.Since(started).Seconds()
	text, readErr := os.ReadFile(summary)
	if err = cmp.Or(err, readErr, json.Unmarshal(text, &m.Summary)); err != nil || slices.Contains(more, "--work") {
		return m, err
	}
	return m, m.inspect(ctx, work)
}

func peakOf(pid int) int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	_, _ = fmt.Sscan(rest, &kibibytes)
	return kibibytes << 10
}

func (m *measured) inspect(ctx context.Context, work string) error {
	for object, err := range (store.Disk{}).List(ctx, work, 0) {
		if err != nil {
			return err
		} else if !strings.HasSuffix(object.Location, ".parquet") {
			m.cells += object.Size
		}
	}
	folder := runfolder.Folder{Store: store.Disk{}, Location: work, Run: m.Run}
	reduced, err := runfolder.LoadAll(ctx, folder, par.New(1), m.reduceTasks(), runfolder.ReducedName)
	if err == nil && len(reduced) > 0 {
		slices.SortFunc(reduced, func(a, b *stored.Reduced) int { return cmp.Compare(a.Seconds, b.Seconds) })
		m.skew = reduced[len(reduced)-1].Seconds / reduced[len(reduced)/2].Seconds
	}
	return err
}

func (m *measured) reduceTasks() int {
	for _, stage := range m.Stages {
		if stage.Name == "reduce" {
			return stage.Tasks
		}
	}
	return 0
}

func printHeader(names ...string) {
	fmt.Printf("\n| %s |\n%s|\n", strings.Join(names, " | "), strings.Repeat("| --- ", len(names)))
}
