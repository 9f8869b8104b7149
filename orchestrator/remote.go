package orchestrator

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/aws/aws-sdk-go-v2/service/sfn"
	"github.com/aws/smithy-go"

	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/claim"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// defaultName is that of the function and of the state machine in a stack named spjoin.
const defaultName = "spjoin"

func (s *session) runRemotely(ctx context.Context) error {
	places := []string{cmp.Or(s.request.Work, "s3://")}
	for side, in := range s.request.Job.Inputs {
		if !slices.ContainsFunc(s.copies, func(c inputCopy) bool { return c.side == side }) {
			places = append(places, in.Location)
		}
	}
	if at := slices.IndexFunc(places, func(place string) bool { return !store.IsS3(place) }); at >= 0 {
		return fault.Invalidf("%s is not in S3, so tasks on Lambda cannot reach it; copy it there, or use {opt:executor=local}", places[at])
	}
	if !store.IsS3(s.job.Out) {
		s.here, s.hereSpelling = s.local, s.spelling
		if s.job.Work == "" { // Otherwise the output may be this run's own, which commit can tell.
			if err := s.checkOutput(ctx); err != nil {
				return err
			}
		}
	}
	settings, err := store.AWSSettings(ctx)
	if err != nil {
		return err
	}
	s.account = &account{limit: cost.Limit{MaxDollars: s.job.MaxDollars}}
	ctx, s.account.own = store.CountRequests(ctx)
	function, err := findFunction(ctx, settings, cmp.Or(s.job.Function, defaultName), s.account)
	if err != nil {
		return err
	}
	s.functionMemory = function.FunctionMemory
	if function.FunctionMemory != 0 {
		defer func() { s.summary.Cost = s.account.cost() }()
	} else if s.job.MaxDollars != nil {
		return fault.Invalidf("the function %s is too old to count its cost, as {opt:max_dollars} needs; deploy it anew", function.name)
	}
	if *s.request.Budget, err = budget.Distributed(*s.request.Budget, function.Memory); err != nil {
		return err
	}
	if !slices.Contains(function.Spellings, s.spelling) {
		s.request.Spelling = ""
	}
	if len(function.Spellings) == 0 { // The first release knows neither.
		s.request.Nearest = false
	}
	s.executor, s.slots, s.progress.remote = function, par.New(s.request.Budget.Workers), true
	executions := sfn.NewFromConfig(settings)
	run := s.run
	if s.job.Executor == onStepFunctions && !s.request.Survey {
		run = func(ctx context.Context) error { return s.runStateMachine(ctx, executions) }
	}
	if s.job.Work != "" {
		return s.inFolder(ctx, run)
	}
	if s.request.Work, err = s.defaultWork(function.Work); err != nil {
		return err
	}
	s.shared = &claim.Folder{
		Store: s.local.Store, Location: s.request.Work, Warn: s.warn,
		HasEnded: func(ctx context.Context, arn string) bool { return hasEnded(ctx, executions, arn) },
	}
	if err = s.shared.Enter(ctx); err == nil {
		err = s.inFolder(ctx, run)
	}
	s.shared.Leave(ctx, err == nil && !s.summary.Detached)
	return err
}

func (s *session) checkOutput(ctx context.Context) error {
	out, err := destination.Open(s.local.Store, destination.Options(*s.request.Output))
	if err != nil {
		return err
	}
	return out.CheckFree(ctx)
}

// defaultWork is the same for the same command, so that it resumes or attaches.
func (s *session) defaultWork(root string) (string, error) {
	if root == "" {
		return "", fault.Invalidf("give {opt:work=s3://bucket/prefix}, or set SPJOIN_WORK on the function as the template does")
	}
	job, err := json.Marshal(s.request.Job)
	return store.Join(root, shortHash(fmt.Sprint(string(job), s.job.Out, s.request.Survey))), err
}

func shortHash(s string) string { return fmt.Sprintf("%.12x", sha256.Sum256([]byte(s))) }

// awsError says what a refusal of Lambda or Step Functions means. It returns nil for any other error.
func awsError(what string, err error) error {
	refusal, ok := errors.AsType[smithy.APIError](err)
	if !ok {
		return nil
	}
	switch code := refusal.ErrorCode(); code {
	case "ResourceNotFoundException", "StateMachineDoesNotExist", "InvalidArn", "ValidationException":
		return fault.Invalidf("there is no %s in this account and region; deploy infra/template.yaml, or see {opt:function}, {opt:state_machine} and AWS_REGION (%s)",
			what, refusal.ErrorMessage())
	case "AccessDeniedException":
		return fault.Invalidf("%s: AWS denied access (%s), which the stack's UserPolicy gives: %s", what, code, refusal.ErrorMessage())
	case "UnrecognizedClientException", "InvalidSignatureException", "ExpiredTokenException":
		return fault.Invalidf("%s: AWS refused the credentials (%s): %s", what, code, refusal.ErrorMessage())
	default:
		return nil
	}
}
