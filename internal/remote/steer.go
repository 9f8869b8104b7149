package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// Start is the input of an execution.
type Start struct {
	Version  int             `json:"version"`
	Job      *formats.Job    `json:"job,omitempty"`
	Output   *tasks.Output   `json:"output,omitempty"` // Without one, the execution ends before commit.
	Work     string          `json:"work,omitempty"`   // Without one, it gets a folder that is cleaned at the end.
	Budget   *formats.Budget `json:"budget,omitempty"`
	MaxPairs *int64          `json:"max_pairs,omitempty"`
	Spelling string          `json:"spelling,omitempty"` // As in a request.
}

// State is all that the state machine holds, and its output. Its size does not depend on the data.
//
// The machine calls steer, runs the round of tasks that steer lists, and calls steer again. Steer goes
// only by the receipts in the folder, never by what the machine says of a task.
type State struct {
	Start
	Status              string  `json:"status,omitempty"` // Running, Again, Done or Failed.
	Run                 string  `json:"run,omitempty"`
	Temporary           bool    `json:"temporary,omitempty"`
	Rounds              int     `json:"rounds,omitempty"`
	ConsecutiveFailures int     `json:"stumbles,omitempty"` // Calls of steer in a row that failed.
	Round               *Round  `json:"round,omitempty"`
	Caught              *Caught `json:"caught,omitempty"`

	Error fault.Class `json:"error,omitempty"`
	Cause string      `json:"cause,omitempty"`

	Totals       *tasks.Totals `json:"totals,omitempty"`
	Tasks        int           `json:"tasks,omitempty"`
	TasksReused  int           `json:"tasks_reused,omitempty"`
	BytesWritten int64         `json:"bytes_written,omitempty"`
}

// The values of Status.
const (
	Running = "running" // The round is to be run.
	Again   = "again"   // Steer is to be called at once.
	Done    = "done"
	Failed  = "failed"
)

// Caught is why the machine gave up a round.
type Caught struct {
	Error string `json:"Error"`
	Cause string `json:"Cause"`
}

const (
	roundTasks = 50_000 // Their list must fit in the memory of one call.
	maxRounds  = 1500   // Each adds about a dozen of the 25,000 events that an execution may have.
)

func (h *Handler) steer(ctx context.Context, text []byte) (s State) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&s)
	if err != nil {
		err = fault.Invalidf("cannot read the job: %w", err)
	}
	if s.Version != tasks.Version {
		err = fault.Invalidf("the request has version %d, and this spjoin takes version %d", s.Version, tasks.Version)
	}
	if err == nil {
		err = h.advance(ctx, &s)
	}
	s.Rounds++
	if err == nil {
		return s
	}
	// What may pass is tried again. The tasks of a round are not, so the state stays as it was.
	s.Error, s.Cause = fault.ClassOf(err), fault.Brief(option.Spelling(s.Spelling).Error(err))
	s.ConsecutiveFailures++
	s.Status = Again
	if errors.Is(err, errGivenUp) || (retry.Attempt{Number: s.ConsecutiveFailures, Class: s.Error}).Next().Ends() {
		s.Status = Failed
	}
	return s
}

var errGivenUp = errors.New("given up")

func (h *Handler) advance(ctx context.Context, s *State) error {
	first := s.Run == ""
	if first {
		if err := h.scan(ctx, s); err != nil {
			return err
		}
	}
	now, err := status.Inspect(ctx, h.Host.Store, s.Work)
	if runfolder.IsDamage(err) { // Any task that reads the file will discard it.
		_, err = h.Worker.Run(ctx, s.request(stage.Commit))
	}
	if err != nil {
		return err
	}
	s.Tasks, s.BytesWritten = 0, now.Bytes
	for _, each := range now.Stages {
		s.Tasks += each.Tasks
		if first && s.TasksReused > 0 && each.Name != stage.Scan {
			s.TasksReused += each.Done
		}
	}
	switch {
	case s.Rounds > maxRounds:
		return fault.Mark(errGivenUp, errors.New("the execution has nearly all the events that it may; start it again to carry on"))
	case now.Last().Name == stage.Commit:
		return h.commit(ctx, s)
	default:
		return h.list(ctx, s, now.Pending[:min(len(now.Pending), roundTasks)], now.Last().Failed)
	}
}

func (s *State) request(name string) tasks.Request {
	return tasks.Request{Version: s.Version, Stage: name, Work: s.Work, Run: s.Run, Spelling: s.Spelling}
}

func (h *Handler) scan(ctx context.Context, s *State) error {
	if s.Work == "" && s.Output != nil && h.Work != "" {
		s.Work, s.Temporary = store.Join(h.Work, uuid.NewString()), true
	}
	asked := *cmp.Or(s.Budget, new(formats.Budget))
	asked.Distributed = true
	b, err := budget.Distributed(asked, h.Worker.Memory)
	if err != nil {
		return err
	}
	request := s.request(stage.Scan)
	request.Job, request.Budget, request.Output = s.Job, &b, s.Output
	if s.Work == "" {
		return fault.Invalidf(`the job needs an "output", or a "work" folder to leave its result in`)
	} else if err := checkInS3(request); err != nil {
		return err
	}
	response, err := h.Worker.Run(ctx, request)
	if err != nil {
		return err
	}
	s.Run, s.Job, s.Budget = response.Run, nil, &b
	if response.Reused {
		s.TasksReused = 1
	}
	return nil
}

func (h *Handler) commit(ctx context.Context, s *State) error {
	s.Round, s.Caught = nil, nil
	if s.Output != nil {
		request := s.request(stage.Commit)
		request.Output, request.MaxPairs = s.Output, s.MaxPairs
		response, err := h.Worker.Run(ctx, request)
		s.Status = Again
		if err != nil || response.Unfinished {
			return err
		}
		s.Totals, s.BytesWritten = response.Totals, s.BytesWritten+response.BytesWritten
	}
	if s.Temporary {
		_, _ = clean.Folder(ctx, h.Host.Store, s.Work) // What is left expires.
	}
	s.Status, s.Error, s.Cause = Done, "", ""
	return nil
}
