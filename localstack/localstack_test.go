package localstack_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
)

func startLocalStack() (address string, stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	address = listener.Addr().String()
	if err := listener.Close(); err != nil {
		return "", nil, err
	}
	server := exec.Command(*python, "host/serve.py", address, endpoint, built)
	server.Stdout, server.Stderr = os.Stderr, os.Stderr
	server.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := server.Start(); err != nil {
		return "", nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- server.Wait() }()
	stop = func() { _ = syscall.Kill(-server.Process.Pid, syscall.SIGKILL) } // With the bootstraps that it started.
	for range 1200 {
		if answer, err := http.Get("http://" + address + "/_localstack/health"); err == nil {
			return address, stop, answer.Body.Close()
		}
		select {
		case err := <-ended:
			return "", nil, errors.Join(errors.New("LocalStack has ended"), err)
		case <-time.After(100 * time.Millisecond):
		}
	}
	stop()
	return "", nil, errors.New("LocalStack has not started")
}

// functionZip is as `go run ./infra` makes it, but not compressed, which saves seconds for each stack.
var functionZip = sync.OnceValues(func() ([]byte, error) {
	program, err := os.ReadFile(filepath.Join(built, "spjoin-task"))
	if err != nil {
		return nil, err
	}
	var archive bytes.Buffer
	writer, header := zip.NewWriter(&archive), &zip.FileHeader{Name: "bootstrap"}
	header.SetMode(0o755)
	entry, err := writer.CreateHeader(header)
	if err == nil {
		_, err = entry.Write(program)
	}
	err = errors.Join(err, writer.Close())
	return archive.Bytes(), err
})

// packagedTemplate uploads the files that the template names, as `sam deploy` does.
func packagedTemplate(t *testing.T) string {
	code, definition := "s3://"+bucket+"/uploads/function.zip", "s3://"+bucket+"/uploads/statemachine.asl.json"
	if len(list(t, code)) == 0 {
		archive, err := functionZip()
		check(t, err)
		put(t, code, archive)
		machine, err := os.ReadFile("../infra/statemachine.asl.json")
		check(t, err)
		put(t, definition, machine)
	}
	template, err := os.ReadFile("../infra/template.yaml")
	check(t, err)
	return strings.NewReplacer("dist/function.zip", code, "statemachine.asl.json", definition).Replace(string(template))
}

// leastTimeout is the template's.
const leastTimeout = 30

// createOnLocalStack deploys the template with CloudFormation.
func (s *stack) createOnLocalStack(t *testing.T, given parameters) resources {
	timeout, err := strconv.Atoi(given["Timeout"])
	check(t, err)
	given["Timeout"] = fmt.Sprint(max(timeout, leastTimeout))
	input := &cloudformation.CreateStackInput{
		StackName: &s.name, TemplateBody: new(packagedTemplate(t)),
		Capabilities: []types.Capability{types.CapabilityCapabilityIam, types.CapabilityCapabilityAutoExpand},
	}
	for key, value := range given {
		input.Parameters = append(input.Parameters, types.Parameter{ParameterKey: &key, ParameterValue: &value})
	}
	client := cloudformation.NewFromConfig(settings)
	_, err = client.CreateStack(t.Context(), input)
	check(t, err)
	outputs := parameters{}
	for _, output := range awaitStack(t, client, s.name).Outputs {
		outputs[*output.OutputKey] = *output.OutputValue
	}

	functions := lambda.NewFromConfig(settings)
	t.Cleanup(func() {
		_, _ = functions.DeleteFunction(context.Background(), &lambda.DeleteFunctionInput{FunctionName: &s.name})
	})
	if timeout < leastTimeout {
		_, err = functions.UpdateFunctionConfiguration(t.Context(), &lambda.UpdateFunctionConfigurationInput{FunctionName: &s.name, Timeout: new(int32(timeout))})
		check(t, err)
		check(t, lambda.NewFunctionUpdatedV2Waiter(functions).Wait(t.Context(), &lambda.GetFunctionInput{FunctionName: &s.name}, time.Minute))
	}
	return resolveTemplate(t, s.name, outputs["WorkBucket"], given)
}

func awaitStack(t *testing.T, client *cloudformation.Client, name string) types.Stack {
	for {
		described, err := client.DescribeStacks(t.Context(), &cloudformation.DescribeStacksInput{StackName: &name})
		check(t, err)
		switch stack := described.Stacks[0]; stack.StackStatus {
		case types.StackStatusCreateComplete:
			return stack
		case types.StackStatusCreateInProgress, types.StackStatusReviewInProgress:
			time.Sleep(100 * time.Millisecond)
		default:
			t.Fatalf("the stack is %s: %s", stack.StackStatus, aws.ToString(stack.StackStatusReason))
		}
	}
}
