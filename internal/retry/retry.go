// Package retry is the one policy on trying again: for tasks under every executor, and for requests to AWS.
package retry

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
)

const (
	// MaxAttempts is how often anything is tried that may succeed the next time.
	MaxAttempts = 5
	// MaxThrottle is how long being turned away does not count as an attempt. An account's other functions
	// may be busy for several of Lambda's longest calls.
	MaxThrottle = time.Hour
	// MaxRewinds is how often a run goes back to make damaged work files anew. Each rewind mends one.
	MaxRewinds = 8
)

// Attempt is one at a task that did not succeed.
type Attempt struct {
	Number int         // From 1.
	Class  fault.Class // Of its error, or empty if it was lost without a word.
	Split  bool        // Whether it was asked to run in parts.
}

// Action is what follows a failed attempt.
type Action int

// The actions.
const (
	Stop   Action = iota // Report the error as it is.
	GiveUp               // Report it, and that it came every time.
	Again
	Split  // Again, but in parts.
	Rewind // Run the earlier tasks that have lost their receipts, and then this one.
)

// Ends reports whether there is no further attempt.
func (a Action) Ends() bool { return a == Stop || a == GiveUp }

// Next decides what follows an attempt. A lost one is split, because the usual cause is that Lambda ended it
// for its time or its memory.
func (a Attempt) Next() Action {
	switch {
	case a.Class.Final(), a.Class == fault.Exhausted && a.Split:
		return Stop
	case a.Number >= MaxAttempts:
		return GiveUp
	case a.Class == fault.MissingDependency:
		return Rewind
	case a.Class == fault.Exhausted, a.Class == "":
		return Split
	default:
		return Again
	}
}

const shortestPause, longestPause = 50 * time.Millisecond, 20 * time.Second

// Pause waits twice as long after each earlier pause, less a random share so that many who wait do not
// return together.
func Pause(ctx context.Context, earlier int) error {
	const maxDoublings = 10 // Enough to pass longestPause.
	longest := min(shortestPause<<min(earlier, maxDoublings), longestPause)
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(longest/2 + rand.N(longest/2)):
		return nil
	}
}
