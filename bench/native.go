package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// The peers here are C++ programs that the user has built. Each runs on one thread.

var errNotGiven = errors.New("give the path of its program")

func notGiven(flag string) error { return fmt.Errorf("%w with %s", errNotGiven, flag) }

type ppJoin struct{}

func (ppJoin) name(bool) string { return "PPJoin (one thread, given sorted token numbers)" }

// time is the program's own figure, which includes reading the prepared file.
func (ppJoin) time(ctx context.Context, b *bench, w workload, _ string) (l lap, err error) {
	if b.peers.ppJoin == "" {
		return l, notGiven("-ppjoin")
	}
	threshold, err := strconv.ParseFloat(w.threshold, 64)
	if err != nil {
		return l, err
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
		return l, err
	}
	printed, err := execute(exec.CommandContext(ctx, b.peers.ppJoin, "j", path, fmt.Sprint(1-threshold)))
	if err != nil {
		return l, err
	}
	var pairs, candidates int64
	if _, err := fmt.Sscan(string(printed), &pairs, &candidates, &l.Seconds); err != nil {
		return l, fmt.Errorf("reading %q: %w", printed, err)
	}
	return l, nil
}

type simhash struct{ blocks int }

func (s simhash) name(bool) string {
	return fmt.Sprintf("simhash-cpp (one thread, %d blocks, distinct hashes)", s.blocks)
}

// time goes from the program's message that it is computing to the next, that it is writing.
func (s simhash) time(ctx context.Context, b *bench, w workload, _ string) (l lap, err error) {
	if b.peers.simhash == "" {
		return l, notGiven("-simhash")
	}
	path, err := b.export(ctx, w, ".txt", func(file []byte, v column.Values, i int) []byte {
		return append(strconv.AppendUint(file, binary.BigEndian.Uint64(v.Row(i)), 10), '\n')
	})
	if err != nil {
		return l, err
	}
	cmd := exec.CommandContext(ctx, b.peers.simhash, "--input", path, "--output", os.DevNull, "--blocks", strconv.Itoa(s.blocks), "--distance", w.threshold)
	messages, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return l, err
	}
	var started time.Time
	for lines := bufio.NewScanner(messages); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "Computing") {
			started = time.Now()
		} else if strings.HasPrefix(lines.Text(), "Writing") {
			l.Seconds = time.Since(started).Seconds()
		}
	}
	if err := cmd.Wait(); err != nil || !started.IsZero() && l.Seconds > 0 {
		return l, err
	}
	return l, fmt.Errorf("%s did not say when it was computing", b.peers.simhash)
}

// export writes a workload's values as a peer wants them, and returns the file's path.
func (b *bench) export(ctx context.Context, w workload, extension string, add func(file []byte, v column.Values, i int) []byte) (string, error) {
	v, err := b.load(ctx, w)
	if err == nil && w.metric == "jaccard" { // Sets go as rising token numbers, the rarest first.
		v, err = metric.Jaccard{}.Unpack(ctx, par.New(1), v)
	}
	if err != nil {
		return "", err
	}
	var file []byte
	for i := range v.Len() {
		file = add(column.Grow(file, 1<<16), v, i)
	}
	path := filepath.Join(b.scratch, w.file+extension)
	return path, os.WriteFile(path, file, 0o666)
}
