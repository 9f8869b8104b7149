package store_test

import (
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/s3test"
)

const file = s3test.Bucket + "/file"

// serveIf starts a server that has one file, and refuses with the given code each request that is not allowed.
func serveIf(t *testing.T, status int, code string, allowed func(*http.Request) bool) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Query().Get("max-keys") == "1": // The store connects.
			_, _ = io.WriteString(w, "<ListBucketResult/>")
		case !allowed(r):
			w.WriteHeader(status)
			_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>the server's words</Message></Error>", code)
		case r.URL.Query().Has("delete"):
			_, _ = io.WriteString(w, "<DeleteResult/>")
		default:
			_, _ = io.WriteString(w, "content")
		}
	}))
	t.Cleanup(server.Close)
	s3test.Use(t, server.URL)
}

func wantRefusal(t *testing.T, err error, says ...string) {
	t.Helper()
	for _, text := range says {
		if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want a refusal with %q", err, text)
		}
	}
}

func TestEveryDeniedCallShowsTheServersWords(t *testing.T) {
	serveIf(t, http.StatusForbidden, "AccessDenied", func(*http.Request) bool { return false })
	s, ctx := store.New(""), t.Context()
	_, err := s.Stat(ctx, file)
	wantRefusal(t, err, file+": access denied for GetObject: the server's words")
	_, err = s.Get(ctx, file)
	wantRefusal(t, err, "GetObject: the server's words")
	wantRefusal(t, s.ReadAt(ctx, store.Object{Location: file}, make([]byte, 1), 0), "GetObject: the server's words")
	wantRefusal(t, store.Put(ctx, s, file, store.Replace, nil), "PutObject: the server's words")
	wantRefusal(t, s.CheckWritable(ctx, file), "PutObject: the server's words")
	wantRefusal(t, s.Delete(ctx, file), "DeleteObjects: the server's words")
	err = nil
	for _, failure := range s.List(ctx, s3test.Bucket, 0) {
		err = failure
	}
	wantRefusal(t, err, "ListObjectsV2: the server's words")
}

func TestADisabledKeyIsFoundByTheProbe(t *testing.T) {
	serveIf(t, http.StatusBadRequest, "KMS.DisabledException", func(*http.Request) bool { return false })
	wantRefusal(t, store.New("").CheckWritable(t.Context(), file), "the server's words")
}

func TestAPublicBucketNeedsNoCredentials(t *testing.T) {
	serveIf(t, http.StatusForbidden, "AccessDenied", func(r *http.Request) bool {
		return r.Method == http.MethodGet && r.Header.Get("Authorization") == ""
	})
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "")
	s := store.New("")
	if got, err := s.Get(t.Context(), file); string(got) != "content" {
		t.Errorf("read %q: %v", got, err)
	}
	wantRefusal(t, store.Put(t.Context(), s, file, store.Replace, nil), "the server's words", "found no AWS credentials")
}

func TestTheRequesterPaysOnlyIfTheyAgree(t *testing.T) {
	serveIf(t, http.StatusForbidden, "AccessDenied", func(r *http.Request) bool {
		return r.Header.Get("X-Amz-Request-Payer") == "requester" && strings.Contains(r.Header.Get("Authorization"), "x-amz-request-payer")
	})
	for payer, says := range map[string]string{"": "access denied", "yes": `AWS_REQUEST_PAYER is "yes"`} {
		t.Setenv("AWS_REQUEST_PAYER", payer)
		_, err := store.New("").Get(t.Context(), file)
		wantRefusal(t, err, says)
	}
	t.Setenv("AWS_REQUEST_PAYER", "requester")
	_, err := store.New("").Get(t.Context(), file)
	expect.NoError(t, err)
}

func TestADeleteHasTheDigestThatOlderServersWant(t *testing.T) {
	serveIf(t, http.StatusBadRequest, "MissingContentMD5", func(r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		digest := md5.Sum(body)
		return r.Header.Get("Content-Md5") == base64.StdEncoding.EncodeToString(digest[:])
	})
	expect.NoError(t, store.New("").Delete(t.Context(), file))
}

func TestAcceptEncodingIsSentButNotSigned(t *testing.T) {
	serveIf(t, http.StatusForbidden, "SignatureDoesNotMatch", func(r *http.Request) bool {
		signature := r.Header.Get("Authorization")
		return r.Header.Get("Accept-Encoding") == "identity" && signature != "" && !strings.Contains(signature, "accept-encoding")
	})
	_, err := store.New("").Get(t.Context(), file)
	expect.NoError(t, err)
}

func TestEachRequestThatIsChargedForIsCounted(t *testing.T) {
	var seen atomic.Int64
	meddle(t, func(*http.Response) error {
		seen.Add(1)
		return nil
	})
	ctx, requests := store.CountRequests(t.Context())
	s := store.New("")
	expect.NoError(t, store.Put(ctx, s, file, store.Replace, noise(store.TransferBytes+1)))
	object, err := s.Stat(ctx, file)
	expect.NoError(t, err)
	expect.NoError(t, s.ReadAt(ctx, object, make([]byte, 1), 0))
	expect.NoError(t, s.Delete(ctx, file))
	// The writes are the list that connects, an upload's start, its two parts and its end. Deleting is free.
	if reads, writes := requests.Reads.Load(), requests.Writes.Load(); reads != 2 || writes != 5 || seen.Load() != 8 {
		t.Errorf("counted %d reads and %d writes among %d requests", reads, writes, seen.Load())
	}
}
