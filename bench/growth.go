package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/machine"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

// growth shows what more rows, more workers and a slow store do.
func (b *bench) growth(ctx context.Context) error {
	var long []trial
	printHeader("workload", "times", "seconds", "verifications", "MB written", "store calls", "work files ÷ decoded columns")
	for _, name := range []string{"sift l2 100", "words levenshtein 1", "paragraphs jaccard 0.25", "phash hamming 3"} {
		w := b.named(name)
		if !b.only.MatchString(name) {
			continue
		}
		for _, times := range []int{1, 3, 10} {
			in, err := b.grownFile(ctx, w, times)
			if err != nil {
				return err
			}
			m, err := b.measure(ctx, w, in, nil, budgetFlag)
			if err != nil || times == 1 && m.Pairs != w.want.pairs {
				return errors.Join(fmt.Errorf("%s: %d pairs", name, m.Pairs), err)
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
	printHeader("workload", "one worker, s", "two, s", "ratio", "two, in S3 with 30 ms a request, s", "÷ disk")
	for _, t := range long {
		if err := b.compareSettings(ctx, t); err != nil {
			return fmt.Errorf("%s: %w", t.name, err)
		}
	}
	return nil
}

// memoryFor gives each worker about what a Lambda function has, so that the tasks are the same for any number.
func memoryFor(workers int64) string { return fmt.Sprint("--memory=", workers<<31+machine.Overhead) }

func (b *bench) compareSettings(ctx context.Context, t trial) error {
	in, err := t.input()
	if err != nil {
		return err
	}
	two, err := b.measure(ctx, t.workload, in, nil, memoryFor(2), "--workers=2")
	if err != nil {
		return err
	}
	one, err := b.measure(ctx, t.workload, in, []string{"GOMAXPROCS=1"}, memoryFor(1), "--workers=1")
	slow := measured{Summary: two.Summary, seconds: math.NaN()}
	if err == nil && b.s3 != "" {
		slow, err = b.measureInS3(ctx, t, in)
	}
	if err != nil || one.Pairs != two.Pairs || slow.Pairs != two.Pairs {
		return errors.Join(fmt.Errorf("%d, %d and %d pairs", one.Pairs, two.Pairs, slow.Pairs), err)
	}
	fmt.Printf("| %s | %.1f | %.1f | %.2f | %.1f | %.2f |\n", t.name, one.seconds, two.seconds, one.seconds/two.seconds, slow.seconds, slow.seconds/two.seconds)
	return nil
}

// measureInS3 puts a proxy on loopback, which holds each request up, before the server that AWS_ENDPOINT_URL names.
func (b *bench) measureInS3(ctx context.Context, t trial, in string) (measured, error) {
	target, err := url.Parse(os.Getenv("AWS_ENDPOINT_URL"))
	if err != nil || target.Host == "" {
		return measured{}, errors.New("set AWS_ENDPOINT_URL to the server that holds -s3")
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 128, ReadBufferSize: 256 << 10, WriteBufferSize: 256 << 10}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(30 * time.Millisecond)
		proxy.ServeHTTP(w, r)
	}))
	defer server.Close()
	st, root := store.New(""), store.Join(b.s3, uuid.NewString())
	copied, out := root+"/in.parquet", root+"/out.parquet"
	defer func() {
		_, _ = tasks.Clean(ctx, st, root+"/work")
		_ = st.Delete(ctx, copied, out)
	}()
	if err := upload(ctx, st, in, copied); err != nil {
		return measured{}, err
	}
	return b.measure(ctx, t.workload, copied, []string{"AWS_ENDPOINT_URL=" + server.URL, "AWS_ENDPOINT_URL_S3=" + server.URL},
		memoryFor(2), "--workers=2", "--work", root+"/work", "--out", out)
}

func upload(ctx context.Context, st store.Store, from, to string) error {
	source, err := st.Stat(ctx, from)
	if err != nil {
		return err
	}
	return store.Write(ctx, st, to, store.Exclusive, func(w io.Writer) error { return store.Copy(ctx, st, w, source, 0, source.Size) })
}
