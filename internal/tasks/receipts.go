package tasks

import (
	"context"
	"errors"
	"time"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

// stamped is a pointer to a receipt.
type stamped[T runfolder.Document] interface {
	*T
	Stamped() *runfolder.Stamp
}

// load reads a receipt, which must be of a task that followed the given plan or schedule.
func load[T runfolder.Document, P stamped[T]](ctx context.Context, t *task, name runfolder.Name[T], basis string) (*T, error) {
	receipt, err := runfolder.Load(ctx, t.folder, name)
	if err == nil && P(receipt).Stamped().Basis != basis {
		return nil, t.folder.Damaged(string(name), "is out of date")
	}
	return receipt, err
}

// once does the work behind the task's receipt unless that exists, and returns the receipt that stands.
func once[T runfolder.Document, P stamped[T]](ctx context.Context, t *task, basis string, work func() (*T, error)) (*T, error) {
	name := runfolder.Name[T](t.receipt)
	receipt, err := load[T, P](ctx, t, name, basis)
	if !errors.Is(err, store.ErrNotFound) {
		t.response.Reused = true
		return receipt, err
	}
	started := time.Now()
	if receipt, err = work(); err != nil {
		return nil, err
	}
	stamp := P(receipt).Stamped()
	stamp.Seconds, stamp.Basis = stamp.Seconds+time.Since(started).Seconds(), basis
	if stands, err := runfolder.Save(graceContext(ctx), t.folder, name, receipt, store.Exclusive); stands || err != nil {
		return receipt, err
	}
	return load[T, P](ctx, t, name, basis)
}

func outOfTime(ctx context.Context) bool { return errors.Is(context.Cause(ctx), fault.ErrExhausted) }

// graceContext lets a task that is out of time record how far it came.
func graceContext(ctx context.Context) context.Context {
	if outOfTime(ctx) {
		return context.WithoutCancel(ctx)
	}
	return ctx
}

var errUnfinished = errors.New("the task must be run again")

// deepestSplit ends the splitting of a task that fails for some other reason than its size.
const deepestSplit = 8

// inParts is once for a task that can be divided into the given number of parts. It is, if the request says so or time
// runs out. The task's own receipt is then merged from those of its parts, so later stages never
// know, and an attempt at the whole that finishes late does no harm.
func inParts[T runfolder.Document, P stamped[T]](ctx context.Context, t *task, basis string, parts int,
	work func() (*T, error), merge func([]*T) (*T, error),
) (*T, error) {
	name, splittable := runfolder.Name[T](t.receipt), parts > 1 && len(t.Part) < deepestSplit
	return once[T, P](ctx, t, basis, func() (*T, error) {
		if splittable && !t.Split && t.manifest.Budget.Distributed {
			_, err := t.folder.Store.Stat(ctx, t.folder.Path(string(name.Split())))
			t.Split = err == nil // If it cannot be told, doing the whole is right too.
		}
		if !splittable || !t.Split {
			if receipt, err := work(); err == nil || !splittable || !outOfTime(ctx) {
				return receipt, err
			}
		}
		ctx := graceContext(ctx)
		if _, err := runfolder.Save(ctx, t.folder, name.Split(), &runfolder.Split{Parts: parts}, store.Replace); err != nil {
			return nil, err
		}
		done, seconds := make([]*T, parts), 0.0
		for i := range done {
			var err error
			if done[i], err = load[T, P](ctx, t, name.Part([]int{i}), basis); errors.Is(err, store.ErrNotFound) {
				t.response.Parts = parts
				return nil, errUnfinished
			} else if err != nil {
				return nil, err
			}
			seconds += P(done[i]).Stamped().Seconds
		}
		merged, err := merge(done)
		if err == nil {
			P(merged).Stamped().Seconds = seconds
		}
		return merged, err
	})
}

// visit passes the receipts of some tasks to use, in order, holding few at a time.
func visit[T runfolder.Document, P stamped[T]](ctx context.Context, t *task, basis string, n int, name func(int) runfolder.Name[T], use func(i int, receipt *T) error) error {
	readers := t.readers()
	for first := 0; first < n; first += readers.Size() {
		wave := make([]*T, min(readers.Size(), n-first))
		err := unfinished(readers.For(ctx, len(wave), func(i int) (err error) {
			wave[i], err = load[T, P](ctx, t, name(first+i), basis)
			return err
		}))
		for i := 0; i < len(wave) && err == nil; i++ {
			err = use(first+i, wave[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *task) loadFits(ctx context.Context) ([]*runfolder.Fit, error) {
	all, err := runfolder.LoadAll(ctx, t.folder, t.readers(), len(t.manifest.Shards), runfolder.FitName)
	return all, unfinished(err)
}

func (t *task) errNoPart() error { return fault.Invalidf("there is no %s", t.Name()) }
