// Package localstack_test runs the real command, bootstrap and state machine against a server that
// speaks AWS's protocols: the one given by -endpoint, or else kumo.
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
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/lambda/types"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	sfntypes "github.com/aws/aws-sdk-go-v2/service/sfn/types"
	"github.com/sivchari/kumo"
)

var (
	endpoint = flag.String("endpoint", "", "the `URL` of a server such as LocalStack (default: start kumo)")
	data     = flag.String("data", "", "a `folder` with the benchmark's files and answers.tsv, to run three of its workloads too")
)

// kumoAddress is where kumo calls itself.
const kumoAddress = "127.0.0.1:4566"

var (
	built    string // A folder with the programs and the zips.
	settings aws.Config
	files    *s3.Client
	bucket   = fmt.Sprint("spjoin-", time.Now().UnixNano())
	onKumo   bool
	// meddler, if set, sees each request to kumo first, and reports whether it answered it.
	meddler atomic.Pointer[func(w http.ResponseWriter, r *http.Request, server http.Handler) bool]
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
	if built, err = os.MkdirTemp("", "spjoin-cloud-"); err != nil {
		return 0, err
	}
	defer func() { _ = os.RemoveAll(built) }()
	commands := [][]string{{"build", "-o", built, "./cmd/..."}}
	onKumo = *endpoint == ""
	if !onKumo {
		commands = append(commands, []string{"run", "./infra", "-out", built})
	}
	for _, args := range commands {
		cmd := exec.Command("go", args...)
		cmd.Dir, cmd.Stderr = "..", os.Stderr
		if cmd.Run() != nil {
			return 0, fmt.Errorf("%v failed", cmd)
		}
	}
	if onKumo {
		stop, err := startKumo()
		if err != nil {
			return 0, err
		}
		defer stop()
	}
	settings = aws.Config{Region: "us-east-1", BaseEndpoint: endpoint, Credentials: credentials.NewStaticCredentialsProvider("test", "test", "")}
	files = s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = true })
	if _, err := files.CreateBucket(context.Background(), &s3.CreateBucketInput{Bucket: &bucket}); err != nil {
		return 0, err
	}
	return run(), nil
}

func startKumo() (stop func(), err error) {
	listener, err := net.Listen("tcp", kumoAddress)
	if err != nil {
		return nil, fmt.Errorf("kumo needs its own port; for a server that is already there give -endpoint: %w", err)
	}
	server := kumo.NewServer()
	target, err := url.Parse(server.URL)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorLog, *endpoint = log.New(io.Discard, "", 0), "http://"+kumoAddress
	front := &http.Server{ErrorLog: proxy.ErrorLog, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if meddle := meddler.Load(); meddle == nil || !(*meddle)(w, r, proxy) {
			proxy.ServeHTTP(w, r)
		}
	})}
	go func() { _ = front.Serve(listener) }()
	return func() { _ = front.Close() }, err
}

func meddle(t *testing.T, with func(w http.ResponseWriter, r *http.Request, server http.Handler) bool) {
	if !onKumo {
		t.Skip("needs the proxy in front of kumo")
	}
	meddler.Store(&with)
	t.Cleanup(func() { meddler.Store(nil) })
}

// environment points a program at the server, and at nothing else.
func environment(more ...string) []string {
	return append(more, "AWS_ENDPOINT_URL="+*endpoint, "AWS_REGION=us-east-1", "AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test",
		"AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stack is a function and a state machine of one name.
type stack struct {
	name, machine, work string
	log                 string // Of the function, on kumo.
}

func deploy(t *testing.T, timeout int32) stack {
	s := stack{name: fmt.Sprint("spjoin-", time.Now().UnixNano()), log: filepath.Join(t.TempDir(), "log")}
	s.work = fmt.Sprintf("s3://%s/%s/runs", bucket, s.name)
	code, role := []byte("kumo runs no code itself"), "arn:aws:iam::000000000000:role/spjoin"
	if !onKumo {
		var err error
		code, err = os.ReadFile(filepath.Join(built, "x86_64.zip"))
		check(t, err)
	}
	functions := lambda.NewFromConfig(settings)
	function, err := functions.CreateFunction(t.Context(), &lambda.CreateFunctionInput{
		FunctionName: &s.name, Role: &role, Runtime: types.RuntimeProvidedal2023, Handler: new("bootstrap"), Timeout: &timeout,
		MemorySize: aws.Int32(1024), Code: &types.FunctionCode{ZipFile: code}, Environment: &types.Environment{Variables: map[string]string{"SPJOIN_WORK": s.work}},
	})
	check(t, err)
	if onKumo {
		s.startBootstraps(t)
	} else {
		check(t, lambda.NewFunctionActiveV2Waiter(functions).Wait(t.Context(), &lambda.GetFunctionInput{FunctionName: &s.name}, time.Minute))
	}
	definition, err := os.ReadFile("../infra/statemachine.asl.json")
	check(t, err)
	machine, err := sfn.NewFromConfig(settings).CreateStateMachine(t.Context(), &sfn.CreateStateMachineInput{
		Name: &s.name, RoleArn: &role, Definition: new(strings.ReplaceAll(string(definition), "${FunctionArn}", *function.FunctionArn)),
	})
	check(t, err)
	s.machine = *machine.StateMachineArn
	return s
}

func (s stack) startBootstraps(t *testing.T) {
	logs, err := os.OpenFile(s.log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o666)
	check(t, err)
	t.Cleanup(func() { _ = logs.Close() })
	for range 3 {
		cmd := exec.CommandContext(t.Context(), filepath.Join(built, "spjoin-task"))
		cmd.Env = environment("AWS_LAMBDA_RUNTIME_API="+kumoAddress+"/_runtime/"+s.name, "AWS_LAMBDA_FUNCTION_MEMORY_SIZE=1024", "SPJOIN_WORK="+s.work)
		cmd.Stdout, cmd.Stderr = logs, logs
		check(t, cmd.Start())
		t.Cleanup(func() { _ = cmd.Wait() })
	}
	time.Sleep(300 * time.Millisecond) // Until one has asked for work, kumo answers calls itself.
}

func (s stack) put(t *testing.T, name string, content []byte) string {
	key := s.name + "/" + name
	_, err := files.PutObject(t.Context(), &s3.PutObjectInput{Bucket: &bucket, Key: &key, Body: bytes.NewReader(content)})
	check(t, err)
	return s.at(name)
}

func (s stack) at(name string) string { return fmt.Sprintf("s3://%s/%s/%s", bucket, s.name, name) }

func get(t *testing.T, location string) string {
	object, err := files.GetObject(t.Context(), &s3.GetObjectInput{Bucket: &bucket, Key: new(strings.TrimPrefix(location, "s3://"+bucket+"/"))})
	check(t, err)
	content, err := io.ReadAll(object.Body)
	check(t, errors.Join(err, object.Body.Close()))
	return string(content)
}

func list(t *testing.T, location string) (keys []string) {
	page, err := files.ListObjectsV2(t.Context(), &s3.ListObjectsV2Input{Bucket: &bucket, Prefix: new(strings.TrimPrefix(location, "s3://"+bucket+"/"))})
	check(t, err)
	for _, object := range page.Contents {
		keys = append(keys, *object.Key)
	}
	return keys
}

func command(t *testing.T, args []string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), filepath.Join(built, "spjoin"), args...)
	cmd.Env = environment()
	return cmd
}

// awaitExecutions returns once none is running, and fails unless all succeeded.
func (s stack) awaitExecutions(t *testing.T) {
	t.Helper()
	for running := true; running; time.Sleep(50 * time.Millisecond) {
		listed, err := sfn.NewFromConfig(settings).ListExecutions(t.Context(), &sfn.ListExecutionsInput{StateMachineArn: &s.machine})
		check(t, err)
		running = false
		for _, e := range listed.Executions {
			if e.Status == sfntypes.ExecutionStatusRunning {
				running = true
			} else if e.Status != sfntypes.ExecutionStatusSucceeded {
				t.Fatalf("an execution ended as %s", e.Status)
			}
		}
	}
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

// run returns the arguments of a join under an executor.
func (s stack) run(executor string, args ...string) []string {
	return slices.Concat([]string{"run", "--executor", executor, "--function", s.name, "--state-machine", s.name, "--workers", "3"}, args)
}
