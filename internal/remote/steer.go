package remote

import (
	"cmp"
	"context"
	"errors"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/budget"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/option"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stage"
	"github.com/spjoin/spjoin/internal/status"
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

	MaxDollars *float64 `json:"max_dollars,omitempty"` // For this execution.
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
	Claim               string  `json:"claim,omitempty"` // On a Temporary folder.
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
	Bill         cost.Bill     `json:"bill,omitzero"`
}

func (s *State) limit() cost.Limit { return cost.Limit{MaxDollars: s.MaxDollars} }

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

func (c *call) steer(ctx context.Context, text []byte) (s State) {
	defer func() {
		s.Bill.Add(c.usage().bill(c.Memory))
		s.Bill.Transitions += cost.TransitionsPerRound
	}()
	err := strictly(text).Decode(&s)
	if err != nil {
		err = fault.Invalidf("cannot read the job: %w", err)
	}
	if s.Version != tasks.Version {
		err = fault.Invalidf("the request has version %d, and this spjoin takes version %d", s.Version, tasks.Version)
	}
	if err == nil {
		err = c.advance(ctx, &s)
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
		c.giveUp(context.WithoutCancel(ctx), &s)
	}
	return s
}

var errGivenUp = errors.New("given up")

func (c *call) advance(ctx context.Context, s *State) error {
	if s.Totals != nil {
		c.finish(ctx, s)
		return nil
	}
	first := s.Run == ""
	if first {
		if err := c.scan(ctx, s); err != nil {
			return err
		}
	}
	attempts, err := c.closeRound(ctx, s)
	if err != nil {
		return err
	}
	now, err := status.Inspect(ctx, c.Host.Store, s.Work)
	if runfolder.IsDamage(err) { // Any task that reads the file will discard it.
		_, err = c.Worker.Run(ctx, s.request(stage.Commit))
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
		return c.commit(ctx, s)
	default:
		return c.list(ctx, s, now, attempts)
	}
}

func (s *State) request(name string) tasks.Request {
	return tasks.Request{Version: s.Version, Stage: name, Work: s.Work, Run: s.Run, Spelling: s.Spelling}
}

func (c *call) scan(ctx context.Context, s *State) error {
	if err := s.limit().Validate(); err != nil {
		return err
	}
	asked := *cmp.Or(s.Budget, new(formats.Budget))
	asked.Distributed = true
	b, err := budget.Distributed(asked, c.Worker.Memory)
	if err != nil {
		return err
	}
	if s.Work == "" && s.Output != nil && c.Work != "" {
		if err := c.takeFolder(ctx, s); err != nil {
			return err
		}
	}
	request := s.request(stage.Scan)
	request.Job, request.Budget, request.Output = s.Job, &b, s.Output
	if s.Work == "" {
		return fault.Invalidf(`the job needs an "output", or a "work" folder to leave its result in`)
	} else if err := checkInS3(request); err != nil {
		return err
	}
	response, err := c.Worker.Run(ctx, request)
	if err != nil {
		return err
	}
	s.Run, s.Job, s.Budget = response.Run, nil, &b
	if response.Reused {
		s.TasksReused = 1
	}
	return nil
}

func (c *call) commit(ctx context.Context, s *State) error {
	s.Round, s.Caught = nil, nil
	if s.Output != nil {
		if err := s.limit().Check(s.Bill); err != nil {
			return err
		}
		request := s.request(stage.Commit)
		request.Output, request.MaxPairs = s.Output, s.MaxPairs
		response, err := c.Worker.Run(ctx, request)
		if err != nil {
			return err
		}
		s.BytesWritten += response.BytesWritten
		if !response.Unfinished {
			s.Totals = response.Totals
		}
		// A temporary folder is deleted by a call of its own, which can be repeated if its answer is lost.
		if response.Unfinished || s.Temporary {
			s.Status, s.ConsecutiveFailures = Again, 0
			return nil
		}
	}
	c.finish(ctx, s)
	return nil
}

func (c *call) finish(ctx context.Context, s *State) {
	c.tidy(ctx, s)
	s.Status, s.Error, s.Cause = Done, "", ""
}
