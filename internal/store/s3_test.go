package store_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
)

// meddle puts a proxy between this process and a new server.
func meddle(t *testing.T, change func(*http.Response) error) {
	target, err := url.Parse(s3test.Start(t))
	expect.NoError(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse, proxy.ErrorLog = change, log.New(io.Discard, "", 0)
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	s3test.Use(t, server.URL)
}

func isDownload(r *http.Response) bool {
	return r.Request.Method == http.MethodGet && strings.HasSuffix(r.Request.URL.Path, "/file")
}

func TestABodyThatBreaksOffIsResumed(t *testing.T) {
	var reads atomic.Int64
	meddle(t, func(r *http.Response) error {
		if isDownload(r) {
			reads.Add(1)
			r.Body = struct {
				io.Reader
				io.Closer
			}{io.LimitReader(r.Body, 100_000), r.Body}
		}
		return nil
	})
	s, location, want := store.New(""), s3test.Bucket+"/file", noise(1_000_000)
	expect.NoError(t, store.Put(t.Context(), s, location, store.Replace, want))
	if got, err := s.Get(t.Context(), location); err != nil || !bytes.Equal(got, want) || reads.Load() < 10 {
		t.Errorf("error %v after %d reads", err, reads.Load())
	}
}

type stalled struct{ done <-chan struct{} }

func (s stalled) Read([]byte) (int, error) {
	<-s.done
	return 0, io.ErrUnexpectedEOF
}

func TestABodyThatStallsIsAskedForAgain(t *testing.T) {
	store.ShortenSilence(t, time.Second)
	var reads atomic.Int64
	meddle(t, func(r *http.Response) error {
		if isDownload(r) && reads.Add(1) == 1 {
			r.Body = io.NopCloser(io.MultiReader(io.LimitReader(r.Body, 100_000), stalled{r.Request.Context().Done()}))
		}
		return nil
	})
	s, location, want := store.New(""), s3test.Bucket+"/file", noise(1_000_000)
	expect.NoError(t, store.Put(t.Context(), s, location, store.Replace, want))
	if got, err := s.Get(t.Context(), location); err != nil || !bytes.Equal(got, want) || reads.Load() < 2 {
		t.Errorf("error %v after %d reads", err, reads.Load())
	}
}

// Each request takes effect and is then told to slow down, so its retry meets its own work.
func TestSlowDown(t *testing.T) {
	var seen sync.Map
	meddle(t, func(r *http.Response) error {
		if _, again := seen.LoadOrStore(r.Request.Method+r.Request.URL.String(), true); !again {
			const body = "<Error><Code>SlowDown</Code></Error>"
			r.StatusCode, r.Header, r.ContentLength, r.Body = http.StatusServiceUnavailable, http.Header{}, int64(len(body)), io.NopCloser(strings.NewReader(body))
		}
		return nil
	})
	s := store.New("")
	expect.NoError(t, par.New(120).For(t.Context(), 120, func(i int) error {
		location := fmt.Sprint(s3test.Bucket, "/", i)
		if err := store.Put(t.Context(), s, location, store.Exclusive, []byte(location)); !errors.Is(err, store.ErrExists) {
			return fmt.Errorf("writing gave %w", err)
		}
		if got, err := s.Get(t.Context(), location); string(got) != location {
			return fmt.Errorf("read %q: %w", got, err)
		}
		return nil
	}))
}

func TestAProbeWritesNothingWhereMultipartUploadsAreDenied(t *testing.T) {
	var rejected atomic.Int64
	meddle(t, func(r *http.Response) error {
		if r.Request.URL.Query().Has("uploads") {
			r.StatusCode = http.StatusForbidden
		} else if r.Request.Method == http.MethodPut && r.StatusCode != http.StatusOK {
			rejected.Add(1)
		}
		return nil
	})
	s := store.New("")
	existing, missing := s3test.Bucket+"/existing", s3test.Bucket+"/missing"
	expect.NoError(t, store.Put(t.Context(), s, existing, store.Replace, []byte("old")))
	expect.NoError(t, s.CheckWritable(t.Context(), existing))
	expect.NoError(t, s.CheckWritable(t.Context(), missing))
	if got, err := s.Get(t.Context(), existing); string(got) != "old" || rejected.Load() != 2 {
		t.Errorf("read %q (%v); the server rejected %d of 2 plain uploads", got, err, rejected.Load())
	}
}
