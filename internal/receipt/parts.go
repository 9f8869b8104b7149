package receipt

import (
	"context"
	"errors"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Unfinished is the error of a task that must be run again, after its Parts if it has any.
type Unfinished struct{ Parts int }

func (Unfinished) Error() string { return "the task must be run again" }

// ErrNoPart is the error of a request for a part that its task does not have.
var ErrNoPart = errors.New("there is no such part")

// maxDepth ends the splitting of a task that fails for some other reason than its size.
const maxDepth = 8

// Divisible is the work of a task that can be done in parts.
type Divisible[T stored.Document] struct {
	Parts int  // How many it would have.
	Depth int  // How often the whole task was divided to give this one.
	Split bool // Whether to divide it without trying the whole.
	// MaySplitElsewhere has it look first whether another attempt has divided it.
	MaySplitElsewhere bool

	Work  func() (*T, error)
	Merge func(parts []*T) (*T, error)
}

// InParts is [Once] for a task that is divided if it is asked to be, or if time runs out. It then fails with
// [Unfinished] until its parts have receipts, and merges its own from theirs. So later stages never know,
// and an attempt at the whole that finishes late does no harm.
func InParts[T stored.Document, P Stamped[T]](ctx context.Context, at Source, name runfolder.Name[T], d Divisible[T]) (receipt *T, reused bool, err error) {
	return Once[T, P](ctx, at, name, func() (*T, error) {
		if d.Parts < 2 || d.Depth >= maxDepth {
			return d.Work()
		}
		if !d.Split && d.MaySplitElsewhere {
			_, err := at.Folder.Store.Stat(ctx, at.Folder.Path(string(name.Split())))
			d.Split = err == nil // If it cannot be told, doing the whole is right too.
		}
		if !d.Split {
			if receipt, err := d.Work(); err == nil || !OutOfTime(ctx) {
				return receipt, err
			}
		}
		return mergeParts[T, P](graceContext(ctx), at, name, d)
	})
}

func mergeParts[T stored.Document, P Stamped[T]](ctx context.Context, at Source, name runfolder.Name[T], d Divisible[T]) (*T, error) {
	if _, err := runfolder.Save(ctx, at.Folder, name.Split(), &stored.Split{Parts: d.Parts}, store.Replace); err != nil {
		return nil, err
	}
	var parts []*T
	var seconds float64
	for i := range d.Parts {
		part, err := Load[T, P](ctx, at, name.Part([]int{i}))
		if errors.Is(err, store.ErrNotFound) {
			return nil, Unfinished{d.Parts}
		} else if err != nil {
			return nil, err
		}
		parts = append(parts, part)
		seconds += P(part).Stamped().Seconds
	}
	merged, err := d.Merge(parts)
	if err == nil {
		P(merged).Stamped().Seconds = seconds
	}
	return merged, err
}
