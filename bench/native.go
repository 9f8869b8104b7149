package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/column"
)

// The peers here are C++ programs that the user has built. Each runs on one thread.

func notGiven(flag string) error { return fmt.Errorf("give the path of its program with %s", flag) }

// ownTime runs Pass-Join or PPJoin, which print the pairs they found, their candidates, and their
// seconds. Those include reading the prepared file.
func ownTime(cmd *exec.Cmd) (float64, error) {
	printed, err := execute(cmd)
	if err != nil {
		return 0, err
	}
	var pairs, candidates int64
	var seconds float64
	if _, err := fmt.Sscan(string(printed), &pairs, &candidates, &seconds); err != nil {
		return 0, fmt.Errorf("reading %q: %w", printed, err)
	}
	return seconds, nil
}

type passJoin struct{}

func (passJoin) name() string { return "Pass-Join" }

func (passJoin) time(ctx context.Context, b *bench, w workload) (float64, error) {
	if b.peers.passJoin == "" {
		return 0, notGiven("-passjoin")
	}
	path, err := b.export(ctx, w, ".txt", func(file []byte, v column.Values, i int) []byte {
		return append(append(file, v.Row(i)...), '\n')
	})
	if err != nil {
		return 0, err
	}
	return ownTime(exec.CommandContext(ctx, b.peers.passJoin, path, w.threshold))
}

type ppJoin struct{}

func (ppJoin) name() string { return "PPJoin (given sorted token numbers)" }

func (ppJoin) time(ctx context.Context, b *bench, w workload) (float64, error) {
	if b.peers.ppJoin == "" {
		return 0, notGiven("-ppjoin")
	}
	threshold, err := strconv.ParseFloat(w.threshold, 64)
	if err != nil {
		return 0, err
	}
	var smallestFirst []int32
	path, err := b.export(ctx, w, ".bin", func(file []byte, v column.Values, i int) []byte {
		if smallestFirst == nil {
			smallestFirst = column.Sequence(v.Len())
			slices.SortStableFunc(smallestFirst, func(a, b int32) int { return len(v.Row(int(a))) - len(v.Row(int(b))) })
		}
		set := v.Row(int(smallestFirst[i]))
		return append(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(file, uint32(i)), uint32(len(set)/4)), set...)
	})
	if err != nil {
		return 0, err
	}
	return ownTime(exec.CommandContext(ctx, b.peers.ppJoin, "j", path, fmt.Sprint(1-threshold)))
}

type simhash struct{ blocks int }

func (s simhash) name() string {
	return fmt.Sprintf("simhash-cpp (%d blocks, distinct hashes)", s.blocks)
}

// time goes from the program's message that it is computing to the next, that it is writing.
func (s simhash) time(ctx context.Context, b *bench, w workload) (float64, error) {
	if b.peers.simhash == "" {
		return 0, notGiven("-simhash")
	}
	path, err := b.export(ctx, w, ".txt", func(file []byte, v column.Values, i int) []byte {
		return append(strconv.AppendUint(file, binary.BigEndian.Uint64(v.Row(i)), 10), '\n')
	})
	if err != nil {
		return 0, err
	}
	cmd := exec.CommandContext(ctx, b.peers.simhash, "--input", path, "--output", os.DevNull, "--blocks", strconv.Itoa(s.blocks), "--distance", w.threshold)
	messages, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return 0, err
	}
	var started time.Time
	var seconds float64
	for lines := bufio.NewScanner(messages); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "Computing") {
			started = time.Now()
		} else if strings.HasPrefix(lines.Text(), "Writing") {
			seconds = time.Since(started).Seconds()
		}
	}
	if err := cmd.Wait(); err != nil || !started.IsZero() && seconds > 0 {
		return seconds, err
	}
	return 0, fmt.Errorf("%s did not say when it was computing", b.peers.simhash)
}
