// Package receipt makes a task's work happen once: the task looks for its receipt first, and writes it last.
package receipt

import (
	"context"
	"errors"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Stamped is a pointer to a receipt.
type Stamped[T stored.Document] interface {
	*T
	Stamped() *stored.Stamp
}

// Source is where the receipts of a stage are, and what they must have followed.
type Source struct {
	Folder runfolder.Folder
	Basis  string // The ID of a plan or a schedule. It is empty for the stages before there is one.
}

// Load reads a receipt. One that followed another plan or schedule counts as damaged.
func Load[T stored.Document, P Stamped[T]](ctx context.Context, from Source, name runfolder.Name[T]) (*T, error) {
	receipt, err := runfolder.Load(ctx, from.Folder, name)
	if err == nil && P(receipt).Stamped().Basis != from.Basis {
		return nil, from.Folder.Damaged(string(name), "is out of date")
	}
	return receipt, err
}

// Once does the work behind a receipt unless that exists, and returns the receipt that stands.
func Once[T stored.Document, P Stamped[T]](ctx context.Context, at Source, name runfolder.Name[T], work func() (*T, error)) (receipt *T, reused bool, err error) {
	receipt, err = Load[T, P](ctx, at, name)
	if !errors.Is(err, store.ErrNotFound) {
		return receipt, true, err
	}
	started := time.Now()
	if receipt, err = work(); err != nil {
		return nil, false, err
	}
	stamp := P(receipt).Stamped()
	stamp.Seconds += time.Since(started).Seconds()
	stamp.Basis = at.Basis
	stands, err := runfolder.Save(graceContext(ctx), at.Folder, name, receipt, store.Exclusive)
	if !stands && err == nil {
		receipt, err = Load[T, P](ctx, at, name)
	}
	return receipt, false, err
}

// Each passes n receipts of an earlier stage to use, in order. It holds as many at a time as there are readers.
func Each[T stored.Document, P Stamped[T]](ctx context.Context, from Source, readers *par.Pool, n int,
	name func(i int) runfolder.Name[T], use func(i int, receipt *T) error,
) error {
	for first := 0; first < n; first += readers.Size() {
		wave := make([]*T, min(readers.Size(), n-first))
		err := readers.For(ctx, len(wave), func(i int) (err error) {
			wave[i], err = Load[T, P](ctx, from, name(first+i))
			return err
		})
		if err != nil {
			return Needed(err)
		}
		for i, receipt := range wave {
			if err := use(first+i, receipt); err != nil {
				return err
			}
		}
	}
	return nil
}

// Needed turns the error of a missing receipt into [fault.ErrMissingDependency], and passes on any other.
func Needed(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fault.Mark(fault.ErrMissingDependency, fault.Invalidf("an earlier stage has not finished: %s", err.Error()))
	}
	return err
}

// OutOfTime reports whether a task's context has ended because its worker's time is nearly up.
func OutOfTime(ctx context.Context) bool { return errors.Is(context.Cause(ctx), fault.ErrExhausted) }

// graceContext lets a task that is out of time record how far it came.
func graceContext(ctx context.Context) context.Context {
	if OutOfTime(ctx) {
		return context.WithoutCancel(ctx)
	}
	return ctx
}
