package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/status"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// Round is a list of requests in S3.
type Round struct {
	Bucket  string `json:"bucket"`
	Key     string `json:"key"`
	Results string `json:"results"` // The prefix for the machine's own record.
	Workers int    `json:"workers"`
}

// Lost is all that can be said of a task that Lambda ended.
const Lost = "it ran out of time or memory, or crashed, and cannot be split further; see the function's log, and give it more of both"

// list writes the next round.
func (h *Handler) list(ctx context.Context, s *State, pending []tasks.Request, failed []status.Failed) error {
	last, err := h.readRound(ctx, s.Round)
	if err != nil {
		return err
	}
	id := uuid.NewString()
	round, err := nextRound(id, pending, last, failed)
	if s.Caught != nil && !fault.ClassOf(err).Final() {
		return fault.Mark(errGivenUp, fmt.Errorf("the state machine could not run the tasks: %s: %s", s.Caught.Error, s.Caught.Cause))
	} else if err != nil {
		return err
	}
	for i := range round {
		round[i].MaxPairs, round[i].Spelling = s.MaxPairs, s.Spelling
	}
	text, err := json.Marshal(round)
	if err != nil {
		return err
	}
	location := store.Join(s.Work, runfolder.RoundsFolder+"/"+id)
	if err := store.Put(ctx, h.Host.Store, location+".json", store.Replace, text); err != nil {
		return err
	}
	bucket, key := store.SplitS3(location)
	s.Round = &Round{Bucket: bucket, Key: key + ".json", Results: key, Workers: s.Budget.Workers}
	s.Status, s.ConsecutiveFailures, s.Error, s.Cause = Running, 0, "", ""
	return nil
}

// nextRound gives each pending task its attempt: the round's id, a slash, and its number. A task that was in
// the last round too has failed, or if it left no record of that, was lost.
func nextRound(id string, pending, last []tasks.Request, failed []status.Failed) ([]tasks.Request, error) {
	before := map[string]tasks.Request{}
	for _, r := range last {
		before[r.Name()] = r
	}
	failures := map[string]status.Failed{}
	for _, f := range failed {
		if r, tried := before[f.Task]; !tried || r.Attempt != f.Attempt {
			continue
		}
		if f.Class.Final() { // This is the cause to report, whatever became of the others.
			return nil, f.Class.With(f.Message)
		}
		failures[f.Task] = f
	}
	round := slices.Clone(pending)
	for i, r := range round {
		earlier, tried := before[r.Name()]
		_, digits, _ := strings.Cut(earlier.Attempt, "/")
		number, _ := strconv.Atoi(digits)
		round[i].Attempt = fmt.Sprint(id, "/", number+1)
		if !tried {
			continue
		}
		failure := failures[r.Name()]
		switch (retry.Attempt{Number: number, Class: failure.Class, Split: earlier.Split}).Next() {
		case retry.Stop:
			return nil, fault.Mark(errGivenUp, failure.Class.With(failure.Message))
		case retry.GiveUp:
			return nil, fault.Mark(errGivenUp, fmt.Errorf("%s failed %d times: %s", r.Name(), number, cmp.Or(failure.Message, Lost)))
		case retry.Split:
			round[i].Split = true
		}
	}
	return round, nil
}

func (h *Handler) readRound(ctx context.Context, round *Round) (requests []tasks.Request, err error) {
	if round == nil {
		return nil, nil
	}
	text, err := h.Host.Store.Get(ctx, "s3://"+round.Bucket+"/"+round.Key)
	if err == nil {
		err = json.Unmarshal(text, &requests)
	}
	return requests, err
}
