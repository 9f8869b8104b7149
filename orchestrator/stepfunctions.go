package orchestrator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/sfn"
	"github.com/aws/aws-sdk-go-v2/service/sfn/types"
	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/remote"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/tasks"
)

// runStateMachine starts an execution for the work folder, unless one is running, and follows it.
func (s *session) runStateMachine(ctx context.Context, client *sfn.Client) error {
	name := cmp.Or(s.job.StateMachine, defaultName)
	explain := func(err error) error { return cmp.Or(awsError("state machine "+name, err), err) }
	machine, err := findStateMachine(ctx, client, name)
	if err != nil {
		return explain(err)
	}
	// Scanning first shows a wrong job at once, and one that is not the running execution's.
	scanned, err := s.executor.Run(ctx, s.requestFor(stage.Scan))
	if err != nil {
		return err
	}
	s.relay(scanned)
	s.summary = Summary{Format: summaryFormat, Run: scanned.Run}
	s.summary.Execution, err = s.execution(ctx, client, machine)
	if s.shared != nil && (err == nil || errors.Is(err, errMayHaveStarted)) {
		s.shared.addExecution(ctx, s.summary.Execution)
	}
	if err != nil {
		return explain(err)
	}
	if s.job.Detach {
		s.summary.Detached, s.summary.Work = true, s.request.Work
		return nil
	}
	state, err := s.follow(ctx, client)
	if ctx.Err() != nil {
		s.warn("the execution goes on, and the same command attaches to it; to end it: aws stepfunctions stop-execution --execution-arn " + s.summary.Execution)
	}
	if err != nil {
		return explain(err)
	}
	if !scanned.Reused {
		state.TasksReused = max(state.TasksReused-1, 0)
	}
	s.summary.TasksRun, s.summary.TasksReused = state.Tasks-state.TasksReused-1, state.TasksReused
	if state.Totals == nil || state.Output == nil || *state.Output != *s.request.Output {
		s.summary.BytesWritten = state.BytesWritten
		return s.runFrom(ctx, stage.Commit)
	}
	s.summary.add(tasks.Response{Run: state.Run, Totals: state.Totals, BytesWritten: state.BytesWritten})
	return nil
}

func findStateMachine(ctx context.Context, client *sfn.Client, name string) (arn string, err error) {
	if strings.HasPrefix(name, "arn:") {
		return name, nil
	}
	for pages := sfn.NewListStateMachinesPaginator(client, &sfn.ListStateMachinesInput{}); pages.HasMorePages(); {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return "", err
		}
		for _, machine := range page.StateMachines {
			if aws.ToString(machine.Name) == name {
				return aws.ToString(machine.StateMachineArn), nil
			}
		}
	}
	return "", &types.StateMachineDoesNotExist{}
}

// errMayHaveStarted marks a request to start an execution that got no clear answer.
var errMayHaveStarted = errors.New("the execution may have started")

func isClientError(code int) bool {
	return code >= http.StatusBadRequest && code < http.StatusInternalServerError
}

// execution knows the running one by its name, which begins with the run's id.
func (s *session) execution(ctx context.Context, client *sfn.Client, machine string) (arn string, err error) {
	running := &sfn.ListExecutionsInput{StateMachineArn: &machine, StatusFilter: types.ExecutionStatusRunning}
	for pages := sfn.NewListExecutionsPaginator(client, running); pages.HasMorePages(); {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return "", err
		}
		for _, e := range page.Executions {
			if strings.HasPrefix(aws.ToString(e.Name), s.summary.Run) {
				return aws.ToString(e.ExecutionArn), nil
			}
		}
	}
	r := s.requestFor(stage.Scan)
	input, err := json.Marshal(remote.Start{Version: r.Version, Job: r.Job, Output: r.Output, Work: r.Work, Budget: r.Budget, MaxPairs: r.MaxPairs, Spelling: r.Spelling})
	if err != nil {
		return "", err
	}
	started, err := client.StartExecution(ctx, &sfn.StartExecutionInput{
		StateMachineArn: &machine, Name: new(s.summary.Run + "-" + uuid.NewString()[:8]), Input: new(string(input)),
	})
	if refusal, ok := errors.AsType[*awshttp.ResponseError](err); ok && isClientError(refusal.HTTPStatusCode()) {
		return "", err
	} else if err != nil {
		return "", fault.Mark(errMayHaveStarted, err)
	}
	return aws.ToString(started.ExecutionArn), nil
}

// follow shows progress until the execution ends, and returns its last state.
func (s *session) follow(ctx context.Context, client *sfn.Client) (state remote.State, err error) {
	var inspect time.Time
	for polls, failures := 0, 0; ; polls++ {
		e, err := client.DescribeExecution(ctx, &sfn.DescribeExecutionInput{ExecutionArn: &s.summary.Execution})
		switch {
		case err != nil && (failures == 2*retry.MaxAttempts || ctx.Err() != nil):
			return state, fmt.Errorf("lost sight of the execution, which goes on; the same command attaches to it: %w", err)
		case err != nil:
			failures++
		case e.Status == types.ExecutionStatusSucceeded:
			return state, json.Unmarshal([]byte(aws.ToString(e.Output)), &state)
		case e.Status != types.ExecutionStatusRunning:
			return state, s.executionFailure(ctx, e)
		default:
			failures = 0
		}
		if started := time.Now(); s.job.Progress != nil && started.After(inspect) {
			if now, err := status.Inspect(ctx, s.local.Store, s.request.Work); err == nil {
				s.progress.observe(now.Last())
			}
			inspect = started.Add(max(10*time.Since(started), time.Second)) // Listing a large folder takes many requests.
		}
		if err := retry.Pause(ctx, min(polls/2, 6)); err != nil {
			return state, err
		}
	}
}

func (s *session) executionFailure(ctx context.Context, e *sfn.DescribeExecutionOutput) error {
	if cause := aws.ToString(e.Cause); cause != "" && e.Status == types.ExecutionStatusFailed {
		return fault.Class(aws.ToString(e.Error)).With(cause)
	}
	// Not every server passes on a Fail state's cause.
	if now, err := status.Inspect(ctx, s.local.Store, s.request.Work); err == nil && e.Status == types.ExecutionStatusFailed {
		if failed := now.Last().Failed; len(failed) > 0 {
			return failed[0].Class.With(failed[0].Message)
		}
	}
	return fmt.Errorf("the execution %s ended as %s; the same command resumes", s.summary.Execution, e.Status)
}
