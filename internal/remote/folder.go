package remote

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/spjoin/spjoin/internal/claim"
	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/listing"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/tasks"
)

// takeFolder gives a work folder to an execution that names none. It is named after the job and the versions of its
// input files, so the same job resumes a run that failed, and is never held up by one on older files.
func (c *call) takeFolder(ctx context.Context, s *State) error {
	if s.Job == nil {
		return fault.Invalidf(`the execution's input needs a "job"`)
	}
	if err := checkInS3(tasks.Request{Work: c.Work, Job: s.Job, Output: s.Output}); err != nil {
		return err
	}
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	if err := encoder.Encode(Start{Job: s.Job, Output: s.Output, Budget: s.Budget}); err != nil {
		return err
	}
	for _, in := range s.Job.Inputs {
		location, err := store.Absolute(in.Location)
		if err != nil {
			return err
		}
		listed, err := listing.List(ctx, c.Host.Store, location)
		if err != nil {
			return err
		}
		if err := encoder.Encode(listed.Files); err != nil {
			return err
		}
	}
	s.Work, s.Temporary = store.Join(c.Work, fmt.Sprintf("%.12x", hash.Sum(nil))), true
	folder := c.sharedFolder(ctx, s)
	err := folder.Enter(ctx)
	s.Claim = folder.Claim
	return err
}

func (c *call) sharedFolder(ctx context.Context, s *State) *claim.Folder {
	return &claim.Folder{
		Store: c.Host.Store, Location: s.Work, Claim: s.Claim,
		Warn:     func(message string) { c.Log.WarnContext(ctx, message) },
		HasEnded: func(context.Context, string) bool { return false }, // The function may not ask.
	}
}

// tidy deletes what an execution that has succeeded no longer needs. Whatever it fails to delete expires.
func (c *call) tidy(ctx context.Context, s *State) {
	if parent := c.roundsParent(s); parent != s.Work {
		_, _ = clean.Run(ctx, c.Host.Store, parent)
	}
	folder := c.sharedFolder(ctx, s)
	_, underRoot := store.Within(c.Work, s.Work)
	switch {
	case s.Temporary:
		folder.Leave(ctx, true)
	case c.Work != "" && underRoot && !folder.HasCommands(ctx):
		// The command has detached. It finds the receipts and the result if it comes back.
		_ = clean.Cells(ctx, c.Host.Store, s.Work)
	}
}

// giveUp readies a failed execution for a redrive, which calls steer again with the same state. Without the
// list of the last round, every task then begins with its first attempt.
func (c *call) giveUp(ctx context.Context, s *State) {
	if s.Round != nil {
		_ = c.Host.Store.Delete(ctx, s.Round.location())
	}
	c.sharedFolder(ctx, s).Leave(ctx, false)
}
