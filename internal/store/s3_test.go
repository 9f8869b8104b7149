package store_test

import (
	"bytes"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// meddle puts a proxy between this process and a new server.
func meddle(t *testing.T, change func(*http.Response) error) {
	target, err := url.Parse(s3test.Start(t))
	tables.Check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse, proxy.ErrorLog = change, log.New(io.Discard, "", 0)
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	s3test.Use(t, server.URL)
}

func TestABodyThatBreaksOffIsResumed(t *testing.T) {
	var reads atomic.Int64
	meddle(t, func(r *http.Response) error {
		if r.StatusCode == http.StatusPartialContent {
			reads.Add(1)
			r.Body = struct {
				io.Reader
				io.Closer
			}{io.LimitReader(r.Body, 100_000), r.Body}
		}
		return nil
	})
	s, location, want := store.New(""), s3test.Bucket+"/file", noise(1_000_000)
	tables.Check(t, store.Put(t.Context(), s, location, store.Replace, want))
	if got, err := store.Get(t.Context(), s, location); err != nil || !bytes.Equal(got, want) || reads.Load() < 10 {
		t.Errorf("error %v after %d reads", err, reads.Load())
	}
}
