package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/spjoin/spjoin/internal/budget"
)

// growth shows what more rows, more workers and a slow store do.
func (b *bench) growth(ctx context.Context) error {
	var long []trial
	printHeader("workload", "times", "seconds", "verifications", "MB written", "store calls", "work files ÷ decoded columns")
	for _, name := range []string{"neural cosine similarity 0.9", "sift l2 100", "words levenshtein 1", "paragraphs jaccard 0.25", "phash hamming 3"} {
		w := named(name)
		if !b.only.MatchString(name) {
			continue
		}
		var once int64
		for _, times := range []int{1, 3, 10} {
			in, err := b.grownFile(ctx, w, times)
			if err != nil {
				return err
			}
			m, err := b.measure(ctx, w, in, nil, budgetFlag)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			if times == 1 {
				once = m.Pairs
			} else if m.Pairs < once || w.file != neural.file && m.Pairs < int64(times)*once {
				return fmt.Errorf("%s: %d pairs in one copy, but only %d in %d", name, once, m.Pairs, times)
			}
			v, err := b.grown(ctx, w, 1)
			if err != nil {
				return err
			}
			fmt.Printf("| %s | %d | %.1f | %s | %.0f | %s | %.2f |\n", name, times, m.seconds, humanize.Comma(m.Verifications), float64(m.BytesWritten)/1e6,
				humanize.Comma(m.StoreCalls), float64(m.cells)/float64(times*(len(v.Data)+4*len(v.Offsets))))
		}
	}
	for _, name := range []string{"sift l2 100", "words levenshtein 2", "paragraphs jaccard 0.5"} {
		if b.only.MatchString(name) {
			long = append(long, b.tenfold(ctx, name+" × 10", name))
		}
	}
	if len(long) == 0 {
		return nil
	}
	printHeader("workload", "one worker, s", "two, s", "ratio", "two, in S3 with 30 ms a request, s", "÷ disk")
	for _, t := range long {
		if err := b.compareSettings(ctx, t); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

// memoryFor gives each worker about what a Lambda function has, so that the tasks are the same for any number.
func memoryFor(workers int64) string { return fmt.Sprint("--memory=", workers<<31+budget.Overhead) }

// compareSettings takes turns among the settings, so that a slow spell of the machine meets them all.
func (b *bench) compareSettings(ctx context.Context, t trial) error {
	in, err := t.input()
	if err != nil {
		return err
	}
	var seconds [3][]float64
	for range b.runs {
		var one, slow measured
		two, err := b.measure(ctx, t.workload, in, nil, memoryFor(2), "--workers=2")
		if err == nil {
			one, err = b.measure(ctx, t.workload, in, []string{"GOMAXPROCS=1"}, memoryFor(1), "--workers=1")
		}
		if err == nil {
			slow, err = b.measureInS3(ctx, t, in)
		}
		if err != nil || one.Pairs != two.Pairs || slow.Pairs != two.Pairs {
			return errors.Join(fmt.Errorf("%d, %d and %d pairs", one.Pairs, two.Pairs, slow.Pairs), err)
		}
		log.Printf("%s: %.1f, %.1f and %.1f seconds", t.name, one.seconds, two.seconds, slow.seconds)
		for i, m := range []measured{one, two, slow} {
			seconds[i] = append(seconds[i], m.seconds)
		}
	}
	one, two, slow := median(seconds[0]), median(seconds[1]), median(seconds[2])
	fmt.Printf("| %s | %.1f | %.1f | %.2f | %.1f | %.2f |\n", t.name, one, two, one/two, slow, slow/two)
	return nil
}

// measureInS3 has input, work and output on a server that adds 30 ms to each request.
func (b *bench) measureInS3(ctx context.Context, t trial, in string) (m measured, err error) {
	bucket := filepath.Join(b.scratch, "bucket")
	defer func() { _ = os.RemoveAll(bucket) }()
	if in, err = filepath.Abs(in); err == nil {
		err = errors.Join(os.Mkdir(bucket, 0o777), os.Symlink(in, filepath.Join(bucket, "in.parquet")))
	}
	if err != nil {
		return m, err
	}
	server := httptest.NewServer(slowS3{b.scratch, 30 * time.Millisecond})
	defer server.Close()
	return b.measure(ctx, t.workload, "s3://bucket/in.parquet", []string{
		"AWS_ENDPOINT_URL=" + server.URL, "AWS_ENDPOINT_URL_S3=" + server.URL, "AWS_EC2_METADATA_DISABLED=true",
		"AWS_ACCESS_KEY_ID=dummy", "AWS_SECRET_ACCESS_KEY=dummy", "AWS_SESSION_TOKEN=", "AWS_PROFILE=",
	}, memoryFor(2), "--workers=2", "--work", "s3://bucket/work", "--out", "s3://bucket/out.parquet")
}
