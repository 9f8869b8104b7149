package receipt

import (
	"context"
	"errors"

	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Checkpointed is a pointer to a checkpoint.
type Checkpointed[T stored.Document] interface {
	Stamped[T]
	Checkpointed() *stored.Checkpoint
}

// CarryOn lets a task that cannot be split take several calls. Work gets the last checkpoint, or an empty one, and
// keeps it true as it goes. If it has advanced when time runs out, or when it fails with [Unfinished], that is saved
// and CarryOn fails with Unfinished.
//
// Twins may replace each other's checkpoint. That loses work, and nothing else.
func CarryOn[T stored.Document, P Checkpointed[T]](ctx context.Context, at Source, name runfolder.Name[T], work func(*T) error) error {
	state, err := Load[T, P](ctx, at, name)
	if errors.Is(err, store.ErrNotFound) {
		state = new(T)
	} else if err != nil {
		return err
	}
	checkpoint := P(state).Checkpointed()
	before := checkpoint.Advances
	err = work(state)
	if stopped := err != nil && OutOfTime(ctx) || errors.Is(err, Unfinished{}); !stopped || checkpoint.Advances == before {
		return err
	}
	checkpoint.Basis = at.Basis
	if _, err := runfolder.Save(graceContext(ctx), at.Folder, name, state, store.Replace); err != nil {
		return err
	}
	return Unfinished{}
}
