package orchestrator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/lambda"

	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/remote"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/tasks"
)

// function is the executor that invokes a Lambda function.
type function struct {
	remote.Description
	client  *lambda.Client
	name    string
	account *account
}

func findFunction(ctx context.Context, settings aws.Config, name string, account *account) (*function, error) {
	// A call is silent for as long as its task runs. The SDK would resend one unseen, and S3's client would hang up.
	client := lambda.NewFromConfig(settings, func(o *lambda.Options) {
		o.Retryer, o.RetryMaxAttempts = aws.NopRetryer{}, 0
		o.HTTPClient = patientClient(settings.HTTPClient)
	})
	f := &function{Description: remote.Description{Seconds: 60}, client: client, name: name, account: account}
	answer, err := f.call(ctx, tasks.Request{Version: tasks.Version, Stage: remote.Describe})
	if err == nil && (json.Unmarshal(answer, &f.Description) != nil || f.Version != tasks.Version) {
		err = fault.Invalidf("the function %s is not spjoin's, or is of another version; it answered %.200q", name, answer)
	}
	return f, err
}

// patientClient has no limit on silence or on connections. It trusts what the usual client does, such as AWS_CA_BUNDLE.
func patientClient(usual aws.HTTPClient) aws.HTTPClient {
	return awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.MaxConnsPerHost, t.MaxIdleConnsPerHost = 0, 256
		if usual, ok := usual.(*awshttp.BuildableClient); ok {
			t.TLSClientConfig = usual.GetTransport().TLSClientConfig
		}
	})
}

// Run implements executor.
func (f *function) Run(ctx context.Context, request tasks.Request) (response tasks.Response, err error) {
	answer, err := f.call(ctx, request)
	if err == nil {
		err = json.Unmarshal(answer, &response)
	}
	return response, err
}

// call backs off while it is throttled, and calls again after whatever may pass. Splitting a task, and going back
// to an earlier one, are left to the chain.
func (f *function) call(ctx context.Context, request tasks.Request) ([]byte, error) {
	attempt, began := retry.Attempt{Split: request.Split}, time.Now()
	for pauses := 0; ; pauses++ {
		answer, err := f.invoke(ctx, request)
		if err == nil || ctx.Err() != nil {
			return answer, err
		}
		refusal, refused := errors.AsType[*awshttp.ResponseError](err)
		if throttled := refused && refusal.HTTPStatusCode() == http.StatusTooManyRequests; !throttled || time.Since(began) > retry.MaxThrottle {
			attempt.Number++
		}
		attempt.Class = fault.ClassOf(err)
		if next := attempt.Next(); next == retry.GiveUp {
			return nil, fmt.Errorf("%s failed %d times on the function %s: %w", request.Name(), attempt.Number, f.name, err)
		} else if next != retry.Again {
			return nil, err
		}
		if err := retry.Pause(ctx, pauses); err != nil {
			return nil, err
		}
	}
}

func (f *function) invoke(ctx context.Context, request tasks.Request) ([]byte, error) {
	payload, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(f.Seconds*float64(time.Second))+time.Minute)
	defer cancel()
	started := time.Now()
	result, err := f.client.Invoke(ctx, &lambda.InvokeInput{FunctionName: &f.name, Payload: payload})
	if !isRefusal(err) {
		f.charge(result, time.Since(started))
	}
	if err != nil {
		return nil, cmp.Or(awsError("function "+f.name, err), err)
	}
	var failure struct {
		Class   fault.Class `json:"errorType"`
		Message string      `json:"errorMessage"`
	}
	// A function that failed still answers 200, and not every server then sets FunctionError.
	_ = json.Unmarshal(result.Payload, &failure)
	if result.FunctionError == nil && failure.Message == "" {
		return result.Payload, nil
	}
	killed := slices.Contains([]fault.Class{"Sandbox.Timedout", "Runtime.OutOfMemory", "Runtime.ExitError", "Lambda.Unknown"}, failure.Class)
	if request.Stage != remote.Describe && (killed || strings.Contains(failure.Message, "Task timed out")) {
		return nil, fault.Exhausted.With(fmt.Sprintf("%s: %s (%s)", request.Name(), remote.Lost, failure.Message))
	}
	return nil, failure.Class.With(cmp.Or(failure.Message, string(result.Payload)))
}

// charge counts a call as the function does. One that failed or was lost counts for as long as it took here.
func (f *function) charge(result *lambda.InvokeOutput, took time.Duration) {
	var answer remote.Answer
	if result == nil || json.Unmarshal(result.Payload, &answer) != nil || answer.Bill.Calls == 0 {
		answer.Bill = cost.Bill{Calls: 1, GBSeconds: cost.GBSeconds(min(took.Seconds(), f.Seconds), f.FunctionMemory)}
	}
	f.account.add(answer.Bill)
}
