package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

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

	Listed int64 `json:"listed,omitempty"` // When, in milliseconds since 1970. It is 0 once the round's cost is counted.
}

func (r *Round) location() string { return "s3://" + r.Bucket + "/" + r.Key }

func (r *Round) ledger() string { return "s3://" + r.Bucket + "/" + r.Results + "/ledger" }

// item is one task of a round.
type item struct {
	tasks.Request
	Ledger string `json:"ledger"` // How the location of its entry begins.
}

// Lost is all that can be said of a task that Lambda ended.
const Lost = "it ran out of time or memory, or crashed, and cannot be split further; see the function's log, and give it more of both"

// closeRound counts the cost of the round that has just run. It returns the requests that count as attempts:
// all but those that ran out of time and will carry on from where they stopped.
func (c *call) closeRound(ctx context.Context, s *State) (attempts []tasks.Request, err error) {
	if s.Round == nil {
		return nil, nil
	}
	var requests []tasks.Request
	text, err := c.Host.Store.Get(ctx, s.Round.location())
	if errors.Is(err, store.ErrNotFound) { // The execution has failed, and this is a redrive.
		s.Caught, s.ConsecutiveFailures = nil, 0
	} else if err != nil {
		return nil, err
	} else if err := json.Unmarshal(text, &requests); err != nil {
		return nil, err
	}
	l, err := c.readLedger(ctx, s.Round)
	if err != nil {
		return nil, err
	}
	for number, r := range requests {
		carriesOn, entered := l.carriesOn[number]
		if !carriesOn {
			attempts = append(attempts, r)
		}
		if !entered && s.Caught == nil {
			l.bill.Add(c.longestTask(time.Since(time.UnixMilli(s.Round.Listed))))
		}
	}
	if s.Round.Listed != 0 {
		s.Bill.Add(l.bill)
		s.Round.Listed = 0
	}
	return attempts, nil
}

// list writes the next round. Under a limit on the cost, that has only as many tasks as could all run until they
// time out, or else one for each worker.
func (c *call) list(ctx context.Context, s *State, now *status.Status, last []tasks.Request) error {
	id := uuid.NewString()
	size := min(max(s.limit().Affords(s.Bill, c.longestTask(c.timeout), roundTasks), s.Budget.Workers), roundTasks, len(now.Pending))
	requests, err := nextRound(id, now.Pending[:size], last, now.Last().Failed)
	if s.Caught != nil && !fault.ClassOf(err).Final() {
		return fault.Mark(errGivenUp, fmt.Errorf("the state machine could not run the tasks: %s: %s", s.Caught.Error, s.Caught.Cause))
	}
	if err := cmp.Or(err, s.limit().Check(s.Bill)); err != nil {
		return err
	}
	bucket, key := store.SplitS3(store.Join(c.roundsParent(s), runfolder.RoundsFolder+"/"+id))
	round := &Round{Bucket: bucket, Key: key + ".json", Results: key, Workers: s.Budget.Workers, Listed: time.Now().UnixMilli()}
	items := make([]item, len(requests))
	for i, r := range requests {
		r.MaxPairs, r.Spelling = s.MaxPairs, s.Spelling
		items[i] = item{r, store.Join(round.ledger(), strconv.Itoa(i))}
	}
	text, err := json.Marshal(items)
	if err != nil {
		return err
	}
	if err := store.Put(ctx, c.Host.Store, round.location(), store.Replace, text); err != nil {
		return err
	}
	s.Round = round
	s.Status, s.ConsecutiveFailures, s.Error, s.Cause = Running, 0, "", ""
	return nil
}

// roundsParent is the folder for a run's rounds. The machine's role may use only the stack's own bucket.
func (c *call) roundsParent(s *State) string {
	own, _ := store.SplitS3(c.Work)
	if bucket, _ := store.SplitS3(s.Work); c.Work == "" || bucket == own {
		return s.Work
	}
	return store.Join(c.Work, s.Run)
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
