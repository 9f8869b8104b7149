// Package s3test starts a real S3 server, versitygw, for a test.
package s3test

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// Bucket is the location of the one bucket that a new server has.
const Bucket = "s3://bucket"

const accessKey, secretKey = "test-access", "test-secret"

// binary builds the server from its own module. The first build takes a minute or two.
var binary = sync.OnceValues(func() ([]byte, error) {
	_, here, _, _ := runtime.Caller(0)
	build := exec.Command("go", "tool", "-n", "versitygw")
	build.Dir, build.Stderr = filepath.Join(filepath.Dir(here), "../../../tools/s3server"), os.Stderr
	return build.Output()
})

// Env returns the settings that point the AWS SDK at an endpoint, and at nothing else.
func Env(endpoint string) map[string]string {
	return map[string]string{
		"AWS_ENDPOINT_URL": endpoint, "AWS_ENDPOINT_URL_S3": endpoint, "AWS_REGION": "us-east-1",
		"AWS_ACCESS_KEY_ID": accessKey, "AWS_SECRET_ACCESS_KEY": secretKey, "AWS_SESSION_TOKEN": "", "AWS_PROFILE": "",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull, "AWS_EC2_METADATA_DISABLED": "true",
	}
}

// Use points this process at an endpoint until the test ends.
func Use(t *testing.T, endpoint string) {
	t.Helper()
	for name, value := range Env(endpoint) {
		t.Setenv(name, value)
	}
}

// Start runs a server on loopback until the test ends, points this process at it, and returns its
// endpoint. Under -short it skips the test.
func Start(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("needs the S3 server")
	}
	path, err := binary()
	if err != nil {
		t.Fatalf("building the S3 server: %v", err)
	}
	address := freeAddress(t)
	var log bytes.Buffer
	server := exec.Command(strings.TrimSpace(string(path)), "--quiet", "--keep-alive", "--port", address,
		"--access", accessKey, "--secret", secretKey, "posix", t.TempDir())
	server.Stdout, server.Stderr = &log, &log
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	stop := sync.OnceFunc(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	t.Cleanup(stop)

	endpoint := "http://" + address
	client := clientOf(endpoint)
	for range 1500 {
		if _, err = client.CreateBucket(t.Context(), &s3.CreateBucketInput{Bucket: new(strings.TrimPrefix(Bucket, "s3://"))}); err == nil {
			Use(t, endpoint)
			return endpoint
		}
		time.Sleep(20 * time.Millisecond)
	}
	stop()
	t.Fatalf("the S3 server did not start: %v\n%s", err, &log)
	return ""
}

func clientOf(endpoint string) *s3.Client {
	return s3.New(s3.Options{
		BaseEndpoint: &endpoint, Region: "us-east-1", UsePathStyle: true, RetryMaxAttempts: 1,
		Credentials: credentials.NewStaticCredentialsProvider(accessKey, secretKey, ""),
	})
}

// OpenUploads returns how many multipart uploads to a server's bucket were neither completed nor aborted.
func OpenUploads(t *testing.T, endpoint string) int {
	t.Helper()
	listed, err := clientOf(endpoint).ListMultipartUploads(t.Context(), &s3.ListMultipartUploadsInput{Bucket: new(strings.TrimPrefix(Bucket, "s3://"))})
	if err != nil {
		t.Fatal(err)
	}
	return len(listed.Uploads)
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return listener.Addr().String()
}
