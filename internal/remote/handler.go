// Package remote is the Lambda function: it runs tasks, and steers the state machine.
package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"time"

	"github.com/aws/aws-lambda-go/lambda/messages"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/heap"
	"github.com/spjoin/spjoin/internal/host"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// Describe is the stage of a request that asks what the function is like.
const Describe = "describe"

// Description is the answer.
type Description struct {
	Version int     `json:"version"`
	Memory  int64   `json:"memory"`  // For one task.
	Seconds float64 `json:"seconds"` // Until a call times out.
	Work    string  `json:"work"`    // Under which a run without a work folder gets one.

	// FunctionMemory is the bytes that a call is charged for. An older function counts no cost, and has none.
	FunctionMemory int64 `json:"function_memory,omitempty"`

	// Spellings are those that a request may ask for. An older function has none, and refuses the field.
	Spellings []option.Spelling `json:"spellings,omitempty"`
}

// Answer is the function's to a task.
type Answer struct {
	tasks.Response
	Bill cost.Bill `json:"bill"` // Of this call.
}

// windingUp is the most time that is kept back from a task, to abort its uploads and to answer that it must be split.
const windingUp = 30 * time.Second

// Handler serves calls, one at a time.
type Handler struct {
	Worker *tasks.Worker
	Host   host.Host
	Work   string
	Log    *slog.Logger
	Memory int64 // Of the function, in bytes.
}

// Invoke implements lambda.Handler. An error's type is its fault.Class.
func (h *Handler) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	answer, err := h.serve(ctx, payload)
	if err != nil {
		h.Log.ErrorContext(ctx, "failed", "class", fault.ClassOf(err), "error", err.Error())
		return nil, messages.InvokeResponse_Error{Type: string(fault.ClassOf(err)), Message: fault.Brief(err)}
	}
	return answer, nil
}

func (h *Handler) serve(ctx context.Context, payload []byte) (_ []byte, err error) {
	defer fault.Recover(&err)
	defer heap.Release()
	c := &call{Handler: h, started: time.Now()}
	if deadline, ok := ctx.Deadline(); ok {
		c.timeout = time.Until(deadline)
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(context.WithoutCancel(ctx), c.timeout-min(c.timeout/5, windingUp), fault.ErrExhausted)
		defer cancel()
	}
	ctx, c.requests = store.CountRequests(h.Host.In(ctx))

	var fromMachine struct {
		Steer  json.RawMessage `json:"steer"`
		Raise  bool            `json:"raise"` // Whether a run that fails makes the call fail. An older machine does not ask.
		Ledger string          `json:"ledger"`
	}
	_ = json.Unmarshal(payload, &fromMachine) // Reading it as a request gives the better error.
	switch {
	case fromMachine.Steer != nil:
		return c.serveSteer(ctx, fromMachine.Steer, fromMachine.Raise)
	case fromMachine.Ledger != "":
		return c.serveItem(ctx, payload)
	default:
		return c.serveRequest(ctx, payload)
	}
}

// call is one of the function.
type call struct {
	*Handler
	started  time.Time
	timeout  time.Duration
	requests *store.Requests
}

// usage is the call's so far.
func (c *call) usage() usage {
	return usage{milliseconds: time.Since(c.started).Milliseconds() + 1, reads: c.requests.Reads.Load(), writes: c.requests.Writes.Load()}
}

func (c *call) serveSteer(ctx context.Context, text []byte, raise bool) ([]byte, error) {
	state := c.steer(ctx, text)
	c.Log.InfoContext(ctx, "steered", "work", state.Work, "status", state.Status, "rounds", state.Rounds, "cause", state.Cause,
		"dollars", state.Bill.Dollars())
	if state.Status == Failed && raise {
		return nil, state.Error.With(state.Cause)
	}
	return json.Marshal(state)
}

// serveItem runs a task of a round, and enters the call in the round's ledger.
func (c *call) serveItem(ctx context.Context, payload []byte) ([]byte, error) {
	var it item
	if err := strictly(payload).Decode(&it); err != nil {
		return nil, fault.Invalidf("cannot read the request: %w", err)
	}
	if !store.IsS3(it.Ledger) {
		return nil, errNotInS3(it.Ledger)
	}
	response, err := c.run(ctx, it.Request)
	c.enter(ctx, it.Ledger, err == nil && response.Unfinished && response.Parts == 0)
	if err != nil {
		return nil, err
	}
	return json.Marshal(response)
}

func (c *call) serveRequest(ctx context.Context, payload []byte) ([]byte, error) {
	request, err := tasks.ReadRequest(bytes.NewReader(payload))
	if err != nil {
		return nil, err
	}
	if request.Stage == Describe {
		return json.Marshal(Description{
			Version: tasks.Version, Memory: c.Worker.Memory, Seconds: c.timeout.Seconds(), Work: c.Work,
			FunctionMemory: c.Memory, Spellings: option.Spellings,
		})
	}
	response, err := c.run(ctx, request)
	if err != nil {
		return nil, err
	}
	return json.Marshal(Answer{response, c.usage().bill(c.Memory)})
}

func (c *call) run(ctx context.Context, request tasks.Request) (tasks.Response, error) {
	if err := checkInS3(request); err != nil {
		return tasks.Response{}, err
	}
	response, err := c.Worker.Run(ctx, request)
	if err == nil {
		c.Log.InfoContext(ctx, request.Name(), "work", request.Work, "run", response.Run, "reused", response.Reused,
			"unfinished", response.Unfinished, "parts", response.Parts,
			"seconds", time.Since(c.started).Seconds(), "bytes_read", response.BytesRead, "bytes_written", response.BytesWritten)
	}
	return response, err
}

// strictly returns a decoder that refuses a field that it does not know.
func strictly(text []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder
}

// checkInS3 refuses a place on a disk, which would be the function's own.
func checkInS3(r tasks.Request) error {
	locations := []string{r.Work}
	if r.Output != nil && r.Output.Location != "" {
		locations = append(locations, r.Output.Location)
	}
	for _, in := range cmp.Or(r.Job, new(formats.Job)).Inputs {
		locations = append(locations, in.Location)
	}
	for _, location := range locations {
		if !store.IsS3(location) {
			return errNotInS3(location)
		}
	}
	return nil
}

func errNotInS3(location string) error {
	return fault.Invalidf("%q is not in S3, so tasks on Lambda cannot reach it; give s3://bucket/key", location)
}
