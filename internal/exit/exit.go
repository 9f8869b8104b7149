// Package exit holds what both commands do around their work: signals, settings and exit codes.
package exit

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/kernel"
)

// The exit codes.
const (
	Done        = 0
	Failed      = 1 // Running again may help.
	Invalid     = 2 // A wrong call or bad input.
	Limit       = 3
	Interrupted = 130
)

var errInterrupted = errors.New("interrupted")

// Code returns the exit code for an error.
func Code(err error) int {
	switch {
	case err == nil:
		return Done
	case errors.Is(err, errInterrupted):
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
// the process at once.
func Run(work func(context.Context) error) (err error) {
	defer fault.Recover(&err)
	if err := kernel.Use(os.Getenv("SPJOIN_KERNEL")); err != nil {
		return fault.Invalidf("SPJOIN_KERNEL: %w", err)
	}
	signal.Ignore(syscall.SIGPIPE) // A closed pipe must not skip the cleaning up either.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	if err = work(ctx); err != nil && ctx.Err() != nil {
		return errInterrupted
	}
	return err
}
