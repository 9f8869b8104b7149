package remote

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/tasks"
)

// Start is the input of an execution.
type Start struct {
	Version  int               `json:"version"`
	Job      *runfolder.Job    `json:"job,omitempty"`
	Output   *tasks.Output     `json:"output,omitempty"` // Without one, the execution ends before commit.
	Work     string            `json:"work,omitempty"`   // Without one, it gets a folder that is cleaned at the end.
	Budget   *runfolder.Budget `json:"budget,omitempty"`
	MaxPairs *int64            `json:"max_pairs,omitempty"`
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

// Round is a list of requests in S3.
type Round struct {
	Bucket  string `json:"bucket"`
	Key     string `json:"key"`
	Results string `json:"results"` // The prefix for the machine's own record.
	Workers int    `json:"workers"`
}

// Caught is why the machine gave up a round.
type Caught struct {
	Error string `json:"Error"`
	Cause string `json:"Cause"`
}

const (
	maxAttempts = 4
	roundTasks  = 50_000
	maxRounds   = 1500 // Each adds about a dozen of the 25,000 events that an execution may have.
)

func (h *Handler) steer(ctx context.Context, text []byte) (s State) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&s)
	if err != nil {
		err = fault.Invalidf("cannot read the job: %w", err)
	}
	if err = cmp.Or(tasks.CheckVersion(s.Version), err); err == nil {
		err = h.advance(ctx, &s)
	}
	s.Rounds++
	if err == nil {
		return s
	}
	// What may pass is tried again. The tasks of a round are not, so the state stays as it was.
	s.Error, s.Cause = fault.ClassOf(err), fmt.Sprintf("%.4000s", err)
	if s.Error.Final() || errors.Is(err, errGivenUp) || s.ConsecutiveFailures >= maxAttempts {
		s.Status = Failed
	} else {
		s.Status, s.ConsecutiveFailures = Again, s.ConsecutiveFailures+1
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
	status, err := tasks.Inspect(ctx, h.Worker.Store, s.Work)
	if _, damaged := errors.AsType[*runfolder.Damage](err); damaged { // Any task that reads the file will discard it.
		_, err = h.Worker.Run(ctx, tasks.Request{Version: s.Version, Stage: tasks.Commit, Work: s.Work, Run: s.Run})
	}
	if err != nil {
		return err
	}
	s.Tasks, s.BytesWritten = 0, status.Bytes
	for _, stage := range status.Stages {
		s.Tasks += stage.Tasks
		if first && s.TasksReused > 0 && stage.Stage != tasks.Scan {
			s.TasksReused += stage.Done
		}
	}
	switch last := status.Stages[len(status.Stages)-1]; {
	case s.Rounds > maxRounds:
		return fault.Mark(errGivenUp, errors.New("the execution has nearly all the events that it may; start it again to carry on"))
	case last.Stage == tasks.Commit:
		return h.commit(ctx, s)
	default:
		return h.list(ctx, s, status.Pending[:min(len(status.Pending), roundTasks)], last.Failed)
	}
}

func (h *Handler) scan(ctx context.Context, s *State) error {
	if s.Work == "" && s.Output != nil && h.Work != "" {
		s.Work, s.Temporary = store.Join(h.Work, uuid.NewString()), true
	}
	budget := *cmp.Or(s.Budget, new(runfolder.Budget))
	budget.Distributed = true
	budget, err := tasks.DistributedBudget(budget, h.Worker.Memory)
	if err != nil {
		return err
	}
	request := tasks.Request{Version: s.Version, Stage: tasks.Scan, Work: s.Work, Job: s.Job, Budget: &budget, Output: s.Output}
	if s.Work == "" {
		return fault.Invalidf(`the job needs an "output", or a "work" folder to leave its result in`)
	} else if err := checkInS3(request); err != nil {
		return err
	}
	response, err := h.Worker.Run(ctx, request)
	if err != nil {
		return err
	}
	s.Run, s.Job, s.Budget = response.Run, nil, &budget
	if response.Reused {
		s.TasksReused = 1
	}
	return nil
}

func (h *Handler) commit(ctx context.Context, s *State) error {
	s.Round, s.Caught = nil, nil
	if s.Output != nil {
		response, err := h.Worker.Run(ctx, tasks.Request{Version: s.Version, Stage: tasks.Commit, Work: s.Work, Run: s.Run, Output: s.Output, MaxPairs: s.MaxPairs})
		s.Status = Again
		if err != nil || response.Unfinished {
			return err
		}
		s.Totals, s.BytesWritten = response.Totals, s.BytesWritten+response.BytesWritten
	}
	if s.Temporary {
		_, _ = tasks.Clean(ctx, h.Worker.Store, s.Work) // What is left expires.
	}
	s.Status, s.Error, s.Cause = Done, "", ""
	return nil
}

// list writes the next round. A task that was in the last one failed, or else was lost: Lambda killed
// it for its time or memory, and it is split.
func (h *Handler) list(ctx context.Context, s *State, pending []tasks.Request, failed []tasks.Failed) error {
	before, err := h.attempts(ctx, s.Round)
	if err != nil {
		return err
	}
	failures := map[string]tasks.Failed{}
	for _, f := range failed {
		if before[f.Task] != "" && f.Attempt == before[f.Task] {
			failures[f.Task] = f
			if f.Class.Final() {
				return f.Class.With(f.Message)
			}
		}
	}
	if s.Caught != nil {
		return fault.Mark(errGivenUp, fmt.Errorf("the state machine could not run the tasks: %s: %s", s.Caught.Error, s.Caught.Cause))
	}
	id := uuid.NewString()
	for i, r := range pending {
		_, count, _ := strings.Cut(before[r.Name()], "/")
		attempts, _ := strconv.Atoi(count)
		failure, known := failures[r.Name()]
		if attempts == maxAttempts {
			return fault.Mark(errGivenUp, fmt.Errorf("%s failed %d times: %s", r.Name(), attempts, cmp.Or(failure.Message, Lost)))
		}
		pending[i].Attempt, pending[i].MaxPairs, pending[i].Split = fmt.Sprint(id, "/", attempts+1), s.MaxPairs, r.Split || attempts > 0 && !known
	}
	text, err := json.Marshal(pending)
	location := store.Join(s.Work, runfolder.Rounds+"/"+id)
	if err == nil {
		err = store.Put(ctx, h.Worker.Store, location+".json", store.Replace, text)
	}
	if err == nil {
		bucket, key := store.SplitS3(location)
		s.Round, s.Status, s.ConsecutiveFailures = &Round{Bucket: bucket, Key: key + ".json", Results: key, Workers: s.Budget.Workers}, Running, 0
		s.Error, s.Cause = "", ""
	}
	return err
}

// Lost is all that can be said of a task that Lambda ended.
const Lost = "it ran out of time or memory, or crashed, and cannot be split further; see the function's log, and give it more of both"

// attempts returns the attempt of each task in a round.
func (h *Handler) attempts(ctx context.Context, round *Round) (map[string]string, error) {
	if round == nil {
		return nil, nil
	}
	text, err := h.Worker.Store.Get(ctx, "s3://"+round.Bucket+"/"+round.Key)
	var requests []tasks.Request
	if err == nil {
		err = json.Unmarshal(text, &requests)
	}
	attempts := map[string]string{}
	for _, r := range requests {
		attempts[r.Name()] = r.Attempt
	}
	return attempts, err
}
