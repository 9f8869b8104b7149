// Package localstack_test runs the real command, bootstrap and state machine against an emulator of AWS: kumo, or
// with -localstack, LocalStack. A proxy in front of it enforces the template's policies, and lets tests inject faults.
package localstack_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

var (
	python = flag.String("localstack", "", "a Python `interpreter` that has requirements.txt, to run LocalStack with (default: run kumo)")
	all    = flag.Bool("all", false, "do the large run under both remote executors")
	data   = flag.String("data", "", "a `folder` with the benchmark's files and answers.tsv, to run three of its workloads too")
)

// Where the proxy listens.
var address, endpoint string

// meddling sees a request before the server does, and reports whether it answered it.
type meddling func(w http.ResponseWriter, r *http.Request, server http.Handler) bool

var (
	built    string     // A folder with the programs.
	settings aws.Config // Of the tests' own requests, which may do anything.
	files    *s3.Client
	bucket   = "data"
	onKumo   bool
	meddler  atomic.Pointer[meddling]
	front    http.Handler // The proxy.
)

func TestMain(m *testing.M) {
	flag.Parse()
	code, err := withCloud(m.Run)
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(code)
}

func withCloud(run func() int) (code int, err error) {
	start, port := startLocalStack, "0"
	if onKumo = *python == ""; onKumo {
		start, port = startKumo, "4566" // Where kumo calls itself.
	}
	listener, err := net.Listen("tcp", "127.0.0.1:"+port)
	if err != nil {
		return 0, err
	}
	address = listener.Addr().String()
	endpoint = "http://" + address
	if built, err = os.MkdirTemp("", "spjoin-cloud-"); err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(built) }()
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", built, "./cmd/...")
	build.Dir, build.Stderr = "..", os.Stderr
	if err := build.Run(); err != nil {
		return 0, fmt.Errorf("%v: %w", build, err)
	}

	emulator, stop, err := start()
	if err != nil {
		return 0, err
	}
	defer stop()
	front = newProxy(emulator)
	server := &http.Server{ErrorLog: silence, Handler: front}
	go func() { _ = server.Serve(listener) }()
	defer func() { _ = server.Close() }()

	settings = settingsOf(administrator)
	files = s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = true })
	if _, err := files.CreateBucket(context.Background(), &s3.CreateBucketInput{Bucket: &bucket}); err != nil {
		return 0, err
	}
	return run(), nil
}

var silence = log.New(io.Discard, "", 0)

func newProxy(emulator string) http.Handler {
	const connections = 512
	var server http.Handler = &httputil.ReverseProxy{
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", emulator },
		Transport: &http.Transport{MaxIdleConnsPerHost: connections, DisableCompression: true},
		ErrorLog:  silence,
	}
	if onKumo {
		server = reportRaisedErrors(server)
	}
	enforced := enforce(server)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if meddle := meddler.Load(); meddle == nil || !(*meddle)(w, r, enforced) {
			enforced.ServeHTTP(w, r)
		}
	})
}

func meddle(t *testing.T, with meddling) {
	meddler.Store(&with)
	t.Cleanup(func() { meddler.Store(nil) })
}

func settingsOf(accessKey string) aws.Config {
	return aws.Config{
		Region: region, BaseEndpoint: new(endpoint), Credentials: credentials.NewStaticCredentialsProvider(accessKey, "test", ""),
		ResponseChecksumValidation: aws.ResponseChecksumValidationWhenRequired,
	}
}

// environment points a program at the proxy, and at nothing else.
func environment(accessKey string, more ...string) []string {
	return append(more, "AWS_ENDPOINT_URL="+endpoint, "AWS_REGION="+region, "AWS_ACCESS_KEY_ID="+accessKey, "AWS_SECRET_ACCESS_KEY=test",
		"AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func split(location string) (bucket, key *string) {
	b, k, _ := strings.Cut(strings.TrimPrefix(location, "s3://"), "/")
	return &b, &k
}

func put(t *testing.T, location string, content []byte) string {
	t.Helper()
	bucket, key := split(location)
	_, err := files.PutObject(t.Context(), &s3.PutObjectInput{Bucket: bucket, Key: key, Body: bytes.NewReader(content)})
	check(t, err)
	return location
}

func get(t *testing.T, location string) string {
	t.Helper()
	bucket, key := split(location)
	object, err := files.GetObject(t.Context(), &s3.GetObjectInput{Bucket: bucket, Key: key})
	check(t, err)
	content, err := io.ReadAll(object.Body)
	check(t, errors.Join(err, object.Body.Close()))
	return string(content)
}

func remove(t *testing.T, locations ...string) {
	t.Helper()
	for _, location := range locations {
		bucket, key := split(location)
		_, err := files.DeleteObject(t.Context(), &s3.DeleteObjectInput{Bucket: bucket, Key: key})
		check(t, err)
	}
}

// list returns the locations that begin with a prefix.
func list(t *testing.T, prefix string) (locations []string) {
	t.Helper()
	bucket, key := split(prefix)
	for pages := s3.NewListObjectsV2Paginator(files, &s3.ListObjectsV2Input{Bucket: bucket, Prefix: key}); pages.HasMorePages(); {
		page, err := pages.NextPage(t.Context())
		check(t, err)
		for _, object := range page.Contents {
			locations = append(locations, "s3://"+*bucket+"/"+*object.Key)
		}
	}
	return locations
}

// openUploads returns the number of multipart uploads under a prefix that were neither completed nor aborted.
func openUploads(t *testing.T, prefix string) int {
	t.Helper()
	bucket, key := split(prefix)
	listed, err := files.ListMultipartUploads(t.Context(), &s3.ListMultipartUploadsInput{Bucket: bucket, Prefix: key})
	check(t, err)
	return len(listed.Uploads)
}

func command(t *testing.T, args []string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), filepath.Join(built, "spjoin"), args...)
	cmd.Env = environment(user)
	return cmd
}

// spjoin runs the command, and fails unless it ends with the given exit code.
func spjoin(t *testing.T, code int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	cmd := command(t, args)
	cmd.Stdout, cmd.Stderr = &out, &messages
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		t.Fatalf("spjoin %s: %v, want exit code %d\n%s", strings.Join(args, " "), err, code, &messages)
	}
	return out.String(), messages.String()
}
