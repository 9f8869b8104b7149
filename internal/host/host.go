// Package host is how spjoin's own executors give a tasks.Worker its store and its threads. They travel in
// the context, so that neither type becomes part of the public API.
package host

import (
	"context"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/shelf"
	"github.com/spjoin/spjoin/internal/store"
)

// Host is what the tasks of one process share.
type Host struct {
	Store store.Store
	Pool  *par.Pool
	Shelf *shelf.Shelf // Nil unless all tasks of one run, and no others, run here.
}

type key struct{}

// In returns a context whose tasks run on the host.
func (h Host) In(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, h) }

// From returns the host of a context, if it has one.
func From(ctx context.Context) (Host, bool) {
	h, found := ctx.Value(key{}).(Host)
	return h, found
}
