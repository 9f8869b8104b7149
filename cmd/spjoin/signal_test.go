//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/orchestrator"
)

// longJoin writes an input whose join has many tasks, and returns the arguments and the sorted result.
func longJoin(t *testing.T) (args []string, want string) {
	folder := t.TempDir()
	for file := range 8 {
		var text []byte
		for row := range 4000 {
			text = fmt.Appendln(text, file*4000+row)
		}
		expect.NoError(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(file, ".txt")), text, 0o666))
	}
	lines := []string{"left_id,right_id,distance\n"}
	for row := range 8*4000 - 1 {
		lines = append(lines, fmt.Sprintf("%d,%d,1\n", row, row+1))
	}
	return []string{"run", folder, "--metric", "l1", "--threshold", "1", "--partitions", "12"}, strings.Join(slices.Sorted(slices.Values(lines)), "")
}

// resume runs a join to its end, and checks that it keeps every receipt and leaves only the output.
func resume(t *testing.T, args []string, work, out, want string) {
	t.Helper()
	receipts, _ := filepath.Glob(work + "/*/?????.json")
	summary := filepath.Join(t.TempDir(), "summary.json")
	if said, err := exec.Command("spjoin", append(args, "--summary", summary)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	var s orchestrator.Summary
	text, _ := os.ReadFile(summary)
	expect.NoError(t, json.Unmarshal(text, &s))
	got, _ := os.ReadFile(out)
	beside, _ := os.ReadDir(filepath.Dir(out))
	if strings.Join(slices.Sorted(strings.Lines(string(got))), "") != want || s.TasksReused < len(receipts) || len(beside) != 1 && runtime.GOOS == "linux" {
		t.Errorf("%d bytes of pairs; %d tasks reused for %d receipts; output folder %v", len(got), s.TasksReused, len(receipts), beside)
	}
}

func waitFor(t *testing.T, path string) {
	t.Helper()
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(100 * time.Microsecond) {
		if _, err := os.Stat(path); err == nil {
			return
		}
	}
	t.Fatalf("%s never appeared", path)
}

func TestASignalAtAnyStage(t *testing.T) {
	jointest.Slow(t)
	join, want := longJoin(t)
	for _, sent := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT} {
		stopped := 0
		for _, after := range []string{"run.json", "fit/00000.json", "plan.json", "cells/00000.json", "schedule.json", "pairs/00000.json", "pairs/00002.json"} {
			work, out := filepath.Join(t.TempDir(), "work"), filepath.Join(t.TempDir(), "pairs.csv")
			args := slices.Concat(join, []string{"--work", work, "--out", out})
			cmd := exec.Command("spjoin", args...)
			expect.NoError(t, cmd.Start())
			waitFor(t, filepath.Join(work, after))
			_ = cmd.Process.Signal(sent)
			if cmd.Wait() != nil {
				stopped++
				if sent == syscall.SIGINT && cmd.ProcessState.ExitCode() != 130 {
					t.Errorf("after %s: %v", after, cmd.ProcessState)
				}
			}
			resume(t, args, work, out, want)
		}
		if stopped == 0 {
			t.Errorf("%v never came in time", sent)
		}
	}
}

// A limit on the size of files fails writes as a full disk does.
func TestAFullDisk(t *testing.T) {
	join, want := longJoin(t)
	for _, blocks := range []string{"1", "64", "600"} {
		work, out := filepath.Join(t.TempDir(), "work"), filepath.Join(t.TempDir(), "pairs.csv")
		args := slices.Concat(join, []string{"--work", work, "--out", out})
		cmd := exec.Command("sh", append([]string{"-c", "ulimit -f " + blocks + `; exec spjoin "$@"`, "sh"}, args...)...)
		said, _ := cmd.CombinedOutput()
		if _, missing := os.Stat(out); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(said), "file too large") || missing == nil {
			t.Errorf("with %s blocks: %v: %s", blocks, cmd.ProcessState, said)
		}
		resume(t, args, work, out, want)
	}
}

// stalledJoin is a join of standard input that has begun to print more pairs than a pipe holds. It
// cannot end, or notice a first signal, until its output is read or closed.
type stalledJoin struct {
	*exec.Cmd
	output    io.ReadCloser
	temporary string // Its TMPDIR.
}

// startStalledJoin runs the shell commands in setup first.
func startStalledJoin(t *testing.T, setup string) stalledJoin {
	t.Helper()
	j := stalledJoin{temporary: t.TempDir()}
	j.Cmd = exec.CommandContext(t.Context(), "sh", "-c", setup+"exec spjoin run - --metric l1 --threshold 0 --quiet")
	j.Env = append(os.Environ(), "TMPDIR="+j.temporary)
	j.Stdin = strings.NewReader(strings.Repeat("1\n", 1000))
	var err error
	j.output, err = j.StdoutPipe()
	expect.NoError(t, err)
	expect.NoError(t, j.Start())
	_, err = io.CopyN(io.Discard, j.output, 100) // Past the header.
	expect.NoError(t, err)
	return j
}

// wantEnd waits for the process, and checks its exit code and that it left no temporary folder.
func (j stalledJoin) wantEnd(t *testing.T, code int) {
	t.Helper()
	_ = j.Wait()
	if left, _ := os.ReadDir(j.temporary); j.ProcessState.ExitCode() != code || len(left) > 0 {
		t.Errorf("%v, want exit code %d; left %v", j.ProcessState, code, left)
	}
}

func TestAClosedOutputEndsAJoinOfStandardInputWell(t *testing.T) {
	j := startStalledJoin(t, "")
	expect.NoError(t, j.output.Close())
	j.wantEnd(t, 0)
}

func TestAHangupLeavesNoTemporaryFolder(t *testing.T) {
	temporary := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "spjoin", "run", "-", "--metric", "l1", "--threshold", "0")
	cmd.Env = append(os.Environ(), "TMPDIR="+temporary)
	catchHangups(t)
	input, err := cmd.StdinPipe()
	expect.NoError(t, err)
	expect.NoError(t, cmd.Start())
	_, err = input.Write(make([]byte, 4<<20)) // More than a pipe holds, so the copying has begun.
	expect.NoError(t, err)
	expect.NoError(t, cmd.Process.Signal(syscall.SIGHUP))
	stalledJoin{Cmd: cmd, temporary: temporary}.wantEnd(t, 130)
}

// catchHangups keeps child processes from inheriting an ignored SIGHUP, if the tests run under nohup.
func catchHangups(t *testing.T) {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGHUP)
	t.Cleanup(func() { signal.Stop(caught) })
}

func TestAnIgnoredHangupStaysIgnored(t *testing.T) {
	j := startStalledJoin(t, `trap "" HUP; `) // As nohup does.
	expect.NoError(t, j.Process.Signal(syscall.SIGHUP))
	_, err := io.Copy(io.Discard, j.output)
	expect.NoError(t, err)
	j.wantEnd(t, 0)
}

func TestASecondSignalEndsAStalledRunAndLeavesNoTemporaryFolder(t *testing.T) {
	j := startStalledJoin(t, "")
	go func() {
		// Signals that come close together may merge into one, so send them until the process is gone.
		for j.Process.Signal(syscall.SIGINT) == nil {
			time.Sleep(time.Millisecond)
		}
	}()
	j.wantEnd(t, 130)
}
