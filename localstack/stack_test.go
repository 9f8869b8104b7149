package localstack_test

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	sfntypes "github.com/aws/aws-sdk-go-v2/service/sfn/types"
)

// stack is the template, deployed. The proxy enforces the policies of the latest.
type stack struct {
	name, machine string
	work          string // Under which runs get their default folders.
	log           string // Of the function, on kumo.
	policies      *policies
}

var stacks atomic.Int64

// deploy makes a stack that may read and write under its own name in the bucket, and times out after the given seconds.
func deploy(t *testing.T, timeout int) stack {
	return deployWith(t, func(string) parameters { return parameters{"Timeout": fmt.Sprint(timeout)} })
}

// deployWith takes the parameters that differ from those of deploy, given the stack's name.
func deployWith(t *testing.T, choose func(name string) parameters) stack {
	s := stack{name: fmt.Sprintf("spjoin-%04d", stacks.Add(1))}
	given := parameters{
		"InputBucket": bucket, "InputPrefix": s.name, "OutputBucket": bucket, "OutputPrefix": s.name, "MemorySize": "1024", "Timeout": "120",
	}
	maps.Copy(given, choose(s.name))
	create := s.createOnLocalStack
	if onKumo {
		create = s.createOnKumo
	}
	resolved := create(t, given)
	s.machine, s.work = machineARN(s.name), resolved.function().Environment.Variables["SPJOIN_WORK"]
	s.policies = newPolicies(t, resolved)
	inForce.Store(s.policies)
	return s
}

func (s stack) at(name string) string { return fmt.Sprintf("s3://%s/%s/%s", bucket, s.name, name) }

func (s stack) put(t *testing.T, name string, content []byte) string {
	return put(t, s.at(name), content)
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

// run returns the arguments of a join under an executor.
func (s stack) run(executor string, args ...string) []string {
	return slices.Concat([]string{"run", "--executor", executor, "--function", s.name, "--state-machine", s.name, "--workers", "3"}, args)
}

// invoke calls the function, and returns its answer or its error.
func (s stack) invoke(t *testing.T, payload string) (answer string, err error) {
	result, err := lambda.NewFromConfig(settings).Invoke(t.Context(), &lambda.InvokeInput{FunctionName: &s.name, Payload: []byte(payload)})
	if err != nil {
		return "", err
	}
	return string(result.Payload), nil
}
