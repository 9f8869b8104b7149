package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/orchestrator"
)

func (b *bench) command(ctx context.Context, w workload, inputs []string, more ...string) *exec.Cmd {
	return exec.CommandContext(ctx, b.spjoin, slices.Concat([]string{"run"}, inputs, []string{"--column", w.column}, w.flags(), more)...)
}

// timeSpjoin returns the median seconds of the whole process, from Parquet to Parquet, and the answer
// that every run gave. It leaves the last result in out.
func (b *bench) timeSpjoin(ctx context.Context, w workload, set kernel.Set, out string) (_ float64, first answer, err error) {
	inputs, err := b.paths(ctx, w)
	if err != nil {
		return 0, first, err
	}
	seconds, summary := make([]float64, b.runs), filepath.Join(b.scratch, "summary.json")
	for i := range seconds {
		if err := os.Remove(out); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, first, err
		}
		cmd := b.command(ctx, w, inputs, "--out", out, "--summary", summary)
		cmd.Env = append(os.Environ(), "SPJOIN_KERNEL="+set.String())
		started := time.Now()
		if _, err := execute(cmd); err != nil {
			return 0, first, err
		}
		seconds[i] = time.Since(started).Seconds()
		got, err := answerOf(ctx, w, out, summary)
		if i == 0 {
			first = got
		}
		if err = cmp.Or(err, got.mustEqual(first)); err != nil {
			return 0, first, err
		}
	}
	return median(seconds), first, nil
}

// answerOf has only the number of pairs if the result does not list them.
func answerOf(ctx context.Context, w workload, out, summary string) (answer, error) {
	if w.result == "" {
		return sumUp(ctx, store.Disk{}, out)
	}
	text, err := os.ReadFile(summary)
	if err != nil {
		return answer{}, err
	}
	var s orchestrator.Summary
	err = json.Unmarshal(text, &s)
	return answer{pairs: s.Pairs}, err
}

func median(seconds []float64) float64 { return slices.Sorted(slices.Values(seconds))[len(seconds)/2] }

func (b *bench) checkInS3(ctx context.Context, w workload, want answer) error {
	st, root := store.New(""), store.Join(b.s3, strings.NewReplacer(" × ", "-", " ", "-", ":", "").Replace(w.name()))
	inputs, err := b.paths(ctx, w)
	if err != nil {
		return err
	}
	for i, path := range inputs {
		inputs[i] = store.Join(root, filepath.Base(path))
		if err := upload(ctx, st, path, inputs[i]); err != nil {
			return err
		}
	}
	out := store.Join(root, "pairs.parquet")
	if _, err := execute(b.command(ctx, w, inputs, "--out", out, "--work", store.Join(root, "work"))); err != nil {
		return err
	}
	got, err := sumUp(ctx, st, out)
	if err = cmp.Or(err, got.mustEqual(want)); err == nil {
		log.Printf("%s: also right with input, work and output in %s", w.name(), root)
	}
	return err
}

func upload(ctx context.Context, st store.Store, from, to string) error {
	source, err := st.Stat(ctx, from)
	if err != nil {
		return err
	}
	return store.Write(ctx, st, to, store.Exclusive, func(w io.Writer) error { return store.Copy(ctx, st, w, source, 0, source.Size) })
}
