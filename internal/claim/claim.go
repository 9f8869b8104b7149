// Package claim lets several commands and executions of one job share a work folder in S3.
package claim

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/clean"
	"github.com/spjoin/spjoin/internal/retry"
	"github.com/spjoin/spjoin/internal/store"
)

// Folder is a default work folder in S3. Every command and execution of one job uses the same, so
// each writes a claim, a small file, and the folder is emptied only when nobody else has one.
//
// A newcomer writes its claim and then looks for a cleaner's; a cleaner writes its own and then looks for
// any other. So at least one sees the other: the cleaner then gives up, or the newcomer waits.
type Folder struct {
	Store    store.Store
	Location string
	Warn     func(message string)
	// HasEnded reports whether an execution is known to have ended.
	HasEnded func(ctx context.Context, arn string) bool

	// Claim is the location of this user's, from Enter. If it is empty, the user deletes nothing.
	Claim string
}

// A claim's name begins with its kind.
const (
	commandClaim   = "command-"   // Holds until its owner deletes it, so a killed command's stays.
	executionClaim = "execution-" // Contains an ARN, and holds while that execution runs.
	cleanerClaim   = "cleaner-"   // Holds for at most cleaningLimit.
)

const (
	// cleaningLimit lets a cleaner delete some hundred thousand files, a thousand to a request.
	cleaningLimit = 5 * time.Minute
	// claimLimit bounds the changes to claims that go on after an interruption.
	claimLimit = 10 * time.Second
	// slowestClaimPoll is the attempt whose pause is about a second.
	slowestClaimPoll = 5
)

func (f *Folder) claimAt(name string) string {
	return store.Join(store.Join(f.Location, clean.ClaimsFolder), name)
}

func isKind(claim, kind string) bool { return strings.HasPrefix(path.Base(claim), kind) }

func (f *Folder) claims(ctx context.Context) (claims []string, err error) {
	for object, err := range f.Store.List(ctx, store.Join(f.Location, clean.ClaimsFolder), 1) {
		if err != nil {
			return nil, err
		}
		claims = append(claims, object.Location)
	}
	return claims, nil
}

// deleteClaims reports whether it could. A claim that stays only keeps files until they expire.
func (f *Folder) deleteClaims(ctx context.Context, claims ...string) bool {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), claimLimit)
	defer cancel()
	return f.Store.Delete(ctx, claims...) == nil
}

// Enter claims the folder and readies it for the job. A command that cannot write or list claims goes on
// regardless, since it is the function that must reach the folder.
func (f *Folder) Enter(ctx context.Context) error {
	claim := f.claimAt(commandClaim + uuid.NewString())
	if store.Put(ctx, f.Store, claim, store.Replace, nil) == nil {
		f.Claim = claim
	} else if ctx.Err() != nil {
		f.deleteClaims(ctx, claim) // The request may have arrived.
	}
	if f.Claim == "" || f.awaitCleaners(ctx) != nil {
		return context.Cause(ctx)
	}
	return f.clearStaleRun(ctx)
}

func (f *Folder) awaitCleaners(ctx context.Context) error {
	deadline := time.Now().Add(cleaningLimit)
	for polls := 0; ; polls++ {
		claims, err := f.claims(ctx)
		cleaners := slices.DeleteFunc(claims, func(claim string) bool { return !isKind(claim, cleanerClaim) })
		if err != nil || len(cleaners) == 0 {
			return err
		}
		if time.Now().After(deadline) {
			f.deleteClaims(ctx, cleaners...)
			return nil
		}
		if polls == slowestClaimPoll {
			f.Warn(fmt.Sprintf("waiting up to %v for another command to empty %s", cleaningLimit, f.Location))
		}
		if err := retry.Pause(ctx, min(polls, slowestClaimPoll)); err != nil {
			return err
		}
	}
}

// clearStaleRun deletes a run that the job cannot resume if that loses nothing, and else says how to.
func (f *Folder) clearStaleRun(ctx context.Context) error {
	stale := clean.FindStaleRun(ctx, f.Store, f.Location)
	if stale == nil {
		return nil
	}
	user, err := f.otherUser(ctx)
	if err == nil && user == "" && stale.Disposable {
		user, err = f.emptyUnlessUsed(ctx)
	}
	switch {
	case err != nil:
		return err
	case user != "":
		return fmt.Errorf("%w. The folder is claimed by %s. Once that has ended, run `spjoin clean %s` and then the same command", stale.Reason, user, f.Location)
	case !stale.Disposable:
		return stale.Reason
	default:
		return nil
	}
}

// AddExecution claims the folder for an execution, which may outlive this command. If that fails, or the
// ARN is empty because it is not known whether one started, this command's claim stays in its place.
func (f *Folder) AddExecution(ctx context.Context, arn string) {
	if f.Claim == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), claimLimit)
	defer cancel()
	if arn == "" || store.Put(ctx, f.Store, f.claimAt(fmt.Sprintf("%s%.12x", executionClaim, sha256.Sum256([]byte(arn)))), store.Replace, []byte(arn)) != nil {
		f.Claim = ""
	}
}

// Leave gives up this command's claim. If the job is done, the last to leave empties the folder. After
// any other end the same command resumes, and if it never comes the files expire.
func (f *Folder) Leave(ctx context.Context, done bool) {
	if f.Claim == "" {
		return
	}
	// The claim goes first, or twins that end together would each leave the folder to the other.
	if !f.deleteClaims(ctx, f.Claim) || !done {
		return
	}
	if user, _ := f.emptyUnlessUsed(ctx); user != "" {
		f.Warn(fmt.Sprintf("kept the work folder for %s; if that has ended, `spjoin clean %s` empties it", user, f.Location))
	}
}

// emptyUnlessUsed deletes the run, or else describes another user of the folder.
func (f *Folder) emptyUnlessUsed(ctx context.Context) (user string, err error) {
	ctx, cancel := context.WithTimeout(ctx, cleaningLimit)
	defer cancel()
	cleaner := f.claimAt(cleanerClaim + uuid.NewString())
	defer f.deleteClaims(ctx, cleaner)
	if err := store.Put(ctx, f.Store, cleaner, store.Replace, nil); err != nil {
		return "", err
	}
	if user, err := f.otherUser(ctx); user != "" || err != nil {
		return user, err
	}
	_, err = clean.Run(ctx, f.Store, f.Location)
	return "", err
}

// otherUser describes another command or execution that has a claim, if one has. It deletes the claims
// of executions that have ended.
func (f *Folder) otherUser(ctx context.Context) (user string, err error) {
	claims, err := f.claims(ctx)
	if err != nil {
		return "", err
	}
	for _, claim := range claims {
		if isKind(claim, commandClaim) && claim != f.Claim {
			user = "another command, which is running or was killed"
		}
		if !isKind(claim, executionClaim) {
			continue
		}
		arn, err := f.Store.Get(ctx, claim)
		switch {
		case errors.Is(err, store.ErrNotFound): // A twin has found that it ended.
		case err != nil:
			return "", err
		case f.HasEnded(ctx, string(arn)):
			f.deleteClaims(ctx, claim)
		default:
			return "the execution " + string(arn), nil
		}
	}
	return user, nil
}

// HasCommands reports whether a command may be at work in the folder.
func (f *Folder) HasCommands(ctx context.Context) bool {
	claims, err := f.claims(ctx)
	return err != nil || slices.ContainsFunc(claims, func(claim string) bool { return isKind(claim, commandClaim) })
}
