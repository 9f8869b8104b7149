package store

import (
	"context"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/fault"
)

// BeginProbe starts CheckWritable in the background, and returns a function that waits for its answer.
// The caller must wait before it ends, or the probe may leave an upload open.
func BeginProbe(ctx context.Context, s Store, location string) (wait func() error) {
	wait = sync.OnceValue(func() (err error) {
		defer fault.Recover(&err)
		return s.CheckWritable(ctx, location)
	})
	go func() { _ = wait() }()
	return wait
}

type probesKey struct{}

// WithProbe is BeginProbe for a caller that leaves the waiting to the code that it passes the context to.
func WithProbe(ctx context.Context, s Store, location string) context.Context {
	earlier, _ := ctx.Value(probesKey{}).([]func() error)
	return context.WithValue(ctx, probesKey{}, append(slices.Clip(earlier), BeginProbe(ctx, s, location)))
}

// AwaitProbes waits for all that WithProbe began, and returns the first failure.
func AwaitProbes(ctx context.Context) (first error) {
	probes, _ := ctx.Value(probesKey{}).([]func() error)
	for _, wait := range probes {
		if err := wait(); first == nil {
			first = err
		}
	}
	return first
}
