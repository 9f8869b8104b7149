package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"
	"gonum.org/v1/gonum/floats"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/store"
)

// answer sums up a result.
type answer struct{ pairs, checksum int64 }

// sumUp reads a file of pairs with integer ids.
func sumUp(ctx context.Context, st store.Store, location string) (got answer, distances float64, err error) {
	data, err := st.Get(ctx, location)
	if err != nil {
		return got, 0, err
	}
	file, err := output.OpenPart(bytes.NewReader(data))
	if err != nil {
		return got, 0, err
	}
	for group := range file.Groups() {
		record, err := file.Group(ctx, group)
		if err != nil {
			return got, 0, err
		}
		right := record.Column(1).(*array.Int64).Int64Values()
		for i, left := range record.Column(0).(*array.Int64).Int64Values() {
			got.pairs, got.checksum = got.pairs+1, got.checksum+(left+1)*(right[i]+1)%1000003
		}
		distances += floats.Sum(record.Column(2).(*array.Float64).Float64Values())
	}
	return got, distances, nil
}

func (w workload) check(ctx context.Context, st store.Store, location string) error {
	got, _, err := sumUp(ctx, st, location)
	if err == nil && got != w.want {
		return fmt.Errorf("wrong answer: got %+v, want %+v", got, w.want)
	}
	return err
}

func (b *bench) command(ctx context.Context, w workload, in, out string, more ...string) *exec.Cmd {
	return exec.CommandContext(ctx, b.spjoin, append([]string{
		"run", in, "--column", w.column, "--id", "id", "--metric", w.metric, "--threshold", w.threshold, "--out", out,
	}, more...)...)
}

// timeSpjoin returns the median seconds of the whole process, from Parquet to Parquet.
func (b *bench) timeSpjoin(ctx context.Context, w workload, set kernel.Set) (float64, error) {
	seconds, out := make([]float64, b.runs), filepath.Join(b.scratch, "pairs.parquet")
	for i := range seconds {
		cmd := b.command(ctx, w, w.input(b.data), out)
		cmd.Env = append(os.Environ(), "SPJOIN_KERNEL="+set.String())
		started := time.Now()
		if _, err := execute(cmd); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(started).Seconds()
		if err := w.check(ctx, store.Disk{}, out); err != nil {
			return 0, err
		}
		if err := os.Remove(out); err != nil {
			return 0, err
		}
	}
	return median(seconds), nil
}

func median(seconds []float64) float64 { return slices.Sorted(slices.Values(seconds))[len(seconds)/2] }

func (b *bench) checkInS3(ctx context.Context, w workload) error {
	st, root := store.New(""), store.Join(b.s3, strings.ReplaceAll(w.name(), " ", "-"))
	in, out := store.Join(root, "in.parquet"), store.Join(root, "pairs.parquet")
	err := upload(ctx, st, w.input(b.data), in)
	if err == nil {
		_, err = execute(b.command(ctx, w, in, out, "--work", store.Join(root, "work")))
	}
	if err == nil {
		err = w.check(ctx, st, out)
	}
	if err == nil {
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
