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
		s.shared.AddExecution(ctx, s.summary.Execution)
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
		s.warn("the execution goes on, and the same command attaches to it; to end it: " + stopCommand + s.summary.Execution)
	}
	if err != nil {
		return explain(err)
	}
	s.account.add(state.Bill)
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

// isRefusal reports whether AWS turned a request away, so that it had no effect.
func isRefusal(err error) bool {
	answer, ok := errors.AsType[*awshttp.ResponseError](err)
	return ok && answer.HTTPStatusCode() >= http.StatusBadRequest && answer.HTTPStatusCode() < http.StatusInternalServerError
}

// hasEnded is false for an execution that this command cannot ask about.
func hasEnded(ctx context.Context, client *sfn.Client, arn string) bool {
	e, err := client.DescribeExecution(ctx, &sfn.DescribeExecutionInput{ExecutionArn: &arn})
	if _, forgotten := errors.AsType[*types.ExecutionDoesNotExist](err); forgotten {
		return true
	}
	return err == nil && e.Status != types.ExecutionStatusRunning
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
				return aws.ToString(e.ExecutionArn), s.checkLimit(ctx, client, e.ExecutionArn)
			}
		}
	}
	r := s.requestFor(stage.Scan)
	input, err := json.Marshal(remote.Start{
		Version: r.Version, Job: r.Job, Output: r.Output, Work: r.Work, Budget: r.Budget,
		MaxPairs: r.MaxPairs, MaxDollars: s.job.MaxDollars, Spelling: r.Spelling,
	})
	if err != nil {
		return "", err
	}
	started, err := client.StartExecution(ctx, &sfn.StartExecutionInput{
		StateMachineArn: &machine, Name: new(s.summary.Run + "-" + uuid.NewString()[:8]), Input: new(string(input)),
	})
	if isRefusal(err) {
		return "", err
	} else if err != nil {
		return "", fault.Mark(errMayHaveStarted, err)
	}
	return aws.ToString(started.ExecutionArn), nil
}

// checkLimit refuses to attach to an execution that would not keep to this command's limit on the cost.
func (s *session) checkLimit(ctx context.Context, client *sfn.Client, arn *string) error {
	if s.job.MaxDollars == nil {
		return nil
	}
	e, err := client.DescribeExecution(ctx, &sfn.DescribeExecutionInput{ExecutionArn: arn})
	if err != nil {
		return err
	}
	var start remote.Start
	if json.Unmarshal([]byte(aws.ToString(e.Input)), &start) == nil && start.MaxDollars != nil && *start.MaxDollars <= *s.job.MaxDollars {
		return nil
	}
	return fault.Invalidf("the job is running already, and will not keep to {opt:max_dollars} %v; attach without that, or first end it: %s%s",
		*s.job.MaxDollars, stopCommand, *arn)
}

const stopCommand = "aws stepfunctions stop-execution --execution-arn "

// follow shows progress until the execution ends, and returns its last state.
func (s *session) follow(ctx context.Context, client *sfn.Client) (state remote.State, err error) {
	var inspect time.Time
	for polls, failures := 0, 0; ; polls++ {
		e, err := client.DescribeExecution(ctx, &sfn.DescribeExecutionInput{ExecutionArn: &s.summary.Execution})
		switch {
		case err != nil && awsError("", err) != nil && failures > 0:
			s.warn("the execution goes on, and the same command attaches to it")
			return state, err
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
		var raised struct {
			Message string `json:"errorMessage"`
		}
		_ = json.Unmarshal([]byte(cause), &raised) // Unless the function failed, the cause is plain text.
		return fault.Class(aws.ToString(e.Error)).With(cmp.Or(raised.Message, cause))
	}
	// Not every server passes on a Fail state's cause.
	if now, err := status.Inspect(ctx, s.local.Store, s.request.Work); err == nil && e.Status == types.ExecutionStatusFailed {
		if failed := now.Last().Failed; len(failed) > 0 {
			return failed[0].Class.With(failed[0].Message)
		}
	}
	return fmt.Errorf("the execution %s ended as %s; the same command resumes", s.summary.Execution, e.Status)
}
