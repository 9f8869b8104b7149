package journal

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/stored"
)

// workingShare is how much of a call's time passes before it pauses. The rest is for the piece that is under way,
// and for saving up to half of the memory.
const workingShare = 0.75

// Run does work with the journal that an earlier call left, or with a new one. If the work pauses, Run saves the
// journal and fails with [receipt.Unfinished].
//
// A piece cannot be broken off, so the work's context does not end when time runs out.
func Run(ctx context.Context, at receipt.Source, readers *par.Pool, work func(context.Context, *Journal) error) error {
	lasting, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	follow := func() {
		if ctx.Err() != nil && !receipt.OutOfTime(ctx) {
			cancel(context.Cause(ctx))
		}
	}
	follow()
	defer context.AfterFunc(ctx, follow)()
	deadline, limited := ctx.Deadline()
	due := time.Now().Add(time.Duration(workingShare * float64(time.Until(deadline))))
	j := &Journal{ctx: lasting, folder: at.Folder, readers: readers, isDue: func() bool {
		return receipt.OutOfTime(ctx) || limited && !time.Now().Before(due)
	}}
	return receipt.CarryOn(lasting, at, runfolder.LinkingName, func(state *stored.Linking) error {
		if state.Program != "" {
			if own, err := program(); err != nil {
				return err
			} else if own != state.Program {
				state.Passes = stored.Pass{}
			}
		}
		paused := j.enter(&state.Passes, func(*stored.Pass) error { return work(lasting, j) })
		if !Paused(paused) {
			return paused
		}
		own, err := program()
		if err != nil {
			return err
		}
		state.Program = own
		state.Advances++
		return paused
	})
}

// program tells this one from any other, whose passes may differ.
var program = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return fmt.Sprintf("%x", hash.Sum(nil)), errors.Join(err, file.Close())
})
