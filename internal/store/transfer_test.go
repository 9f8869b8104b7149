package store_test

import (
	"bytes"
	"encoding/xml"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
)

// bucketOfOne is an S3 server in this process, so that the race detector can run what talks to it. It holds
// each transfer back until a second has begun, and refuses the one with a given number.
type bucketOfOne struct {
	refused int64
	begun   atomic.Int64
	overlap chan struct{}

	mu      sync.Mutex
	parts   map[int][]byte
	content []byte
	aborted bool
}

func (b *bucketOfOne) admit(w http.ResponseWriter) bool {
	n := b.begun.Add(1)
	if n == 2 {
		close(b.overlap)
	}
	select {
	case <-b.overlap:
	case <-time.After(time.Minute):
		n = b.refused
	}
	if n == b.refused {
		http.Error(w, "<Error><Code>AccessDenied</Code></Error>", http.StatusForbidden)
	}
	return n != b.refused
}

func (b *bucketOfOne) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	query := r.URL.Query()
	if (query.Has("partNumber") || r.Header.Get("Range") != "") && !b.admit(w) {
		return
	} else if r.Header.Get("Range") != "" {
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(b.content))
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case query.Has("partNumber"):
		number, _ := strconv.Atoi(query.Get("partNumber"))
		b.parts[number] = body
		w.Header().Set("ETag", strconv.Itoa(number))
		return
	case r.Method == http.MethodDelete:
		b.aborted = true
	case query.Has("uploadId"):
		var list struct{ Part []struct{ ETag int } }
		_ = xml.Unmarshal(body, &list)
		for _, part := range list.Part {
			b.content = append(b.content, b.parts[part.ETag]...)
		}
	}
	_, _ = io.WriteString(w, "<Result><UploadId>1</UploadId></Result>")
}

func serveOne(t *testing.T, content []byte, refused int64) *bucketOfOne {
	b := &bucketOfOne{content: content, refused: refused, overlap: make(chan struct{}), parts: map[int][]byte{}}
	server := httptest.NewServer(b)
	t.Cleanup(server.Close)
	s3test.Use(t, server.URL)
	return b
}

func TestTransfersOverlapAndKeepTheirOrder(t *testing.T) {
	ctx, want := store.WithBuffers(t.Context(), 24<<20), noise(40<<20+3)
	object := store.Object{Location: s3test.Bucket + "/file"}
	for _, refused := range []int64{0, 2, 6} {
		b := serveOne(t, nil, refused)
		err := store.Put(ctx, store.New(""), object.Location, store.Replace, want)
		b.mu.Lock()
		if refused == 0 && (err != nil || !bytes.Equal(b.content, want)) || refused > 0 && (err == nil || b.content != nil || !b.aborted) {
			t.Errorf("upload, refusing request %d: error %v, %d bytes stored, aborted %v", refused, err, len(b.content), b.aborted)
		}
		b.mu.Unlock()

		serveOne(t, want, refused)
		var got bytes.Buffer
		err = store.Copy(ctx, store.New(""), &got, object, 1, int64(len(want)-1))
		if (err != nil) != (refused > 0) || !bytes.HasPrefix(want[1:], got.Bytes()) || err == nil && got.Len() != len(want)-1 {
			t.Errorf("copy, refusing request %d: error %v after %d bytes", refused, err, got.Len())
		}
	}
}
