// Package exit holds what both commands do around their work: signals, settings and exit codes.
package exit

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/store"
)

// The exit codes.
const (
	Done        = 0
	Failed      = 1 // Running again may help.
	Invalid     = 2 // A wrong call or bad input.
	Limit       = 3
	Interrupted = 130
)

// ErrInterrupted ends work that was told to stop.
var ErrInterrupted = errors.New("interrupted")

// Code returns the exit code for an error.
func Code(err error) int {
	switch {
	case err == nil:
		return Done
	case errors.Is(err, ErrInterrupted):
		return Interrupted
	case errors.Is(err, fault.ErrInvalid):
		return Invalid
	case errors.Is(err, fault.ErrLimit):
		return Limit

	default:
		return Failed
	}
}

// Run calls work with a context that a signal ends, so that it can clean up. A second signal ends
// the process without waiting for work.
func Run(work func(context.Context) error) (err error) {
	defer fault.Recover(&err)
	if err := kernel.Use(os.Getenv("SPJOIN_KERNEL")); err != nil {
		return fault.Invalidf("SPJOIN_KERNEL: %w", err)
	}
	signal.Ignore(syscall.SIGPIPE) // A closed pipe must not skip the cleaning up either.
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // Under nohup it is, and asking for it would undo that.
		signal.Notify(signals, syscall.SIGHUP)
	}
	defer signal.Stop(signals)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		<-signals
		cancel()
		<-signals
		abandon()
	}()
	if err = work(ctx); err != nil && ctx.Err() != nil {
		return ErrInterrupted
	}
	return err
}

// removalLimit bounds the wait for temporary folders to go, since the disk may be what the work is stuck on.
const removalLimit = 3 * time.Second

// abandon removes the temporary folders and ends the process.
func abandon() {
	time.AfterFunc(removalLimit, func() { os.Exit(Interrupted) })
	store.AbandonScratch()
	os.Exit(Interrupted)
}
