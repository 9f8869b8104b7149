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

	// Spellings are those that a request may ask for. An older function has none, and refuses the field.
	Spellings []option.Spelling `json:"spellings,omitempty"`
}

// windingUp is the most time that is kept back from a task, to abort its uploads and to answer that it must be split.
const windingUp = 30 * time.Second

// Handler serves calls, one at a time.
type Handler struct {
	Worker *tasks.Worker
	Host   host.Host
	Work   string
	Log    *slog.Logger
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
	description := Description{Version: tasks.Version, Memory: h.Worker.Memory, Work: h.Work, Spellings: option.Spellings}
	if deadline, ok := ctx.Deadline(); ok {
		left := time.Until(deadline)
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(context.WithoutCancel(ctx), left-min(left/5, windingUp), fault.ErrExhausted)
		defer cancel()
		description.Seconds = left.Seconds()
	}
	ctx = h.Host.In(ctx)
	var call struct {
		Steer json.RawMessage `json:"steer"`
	}
	if json.Unmarshal(payload, &call) == nil && call.Steer != nil {
		state := h.steer(ctx, call.Steer)
		h.Log.InfoContext(ctx, "steered", "work", state.Work, "status", state.Status, "rounds", state.Rounds, "cause", state.Cause)
		return json.Marshal(state)
	}
	request, err := tasks.ReadRequest(bytes.NewReader(payload))
	if err != nil {
		return nil, err
	} else if request.Stage == Describe {
		return json.Marshal(description)
	} else if err := checkInS3(request); err != nil {
		return nil, err
	}
	started := time.Now()
	response, err := h.Worker.Run(ctx, request)
	if err != nil {
		return nil, err
	}
	h.Log.InfoContext(ctx, request.Name(), "work", request.Work, "run", response.Run, "reused", response.Reused, "parts", response.Parts,
		"seconds", time.Since(started).Seconds(), "bytes_read", response.BytesRead, "bytes_written", response.BytesWritten)
	return json.Marshal(response)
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
			return fault.Invalidf("%q is not in S3, so tasks on Lambda cannot reach it; give s3://bucket/key", location)
		}
	}
	return nil
}
