package commit

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/receipt"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// encoding writes the publisher's files in one format, beginning at their From.
type encoding func(context.Context, io.Writer) error

// maxRestarts ends a commit to a store that keeps losing its uploads.
const maxRestarts = 3

// writeFile writes an output that is one file. In S3 that is a multipart upload, which may take several calls.
func (p *publisher) writeFile(ctx context.Context, encode encoding) error {
	folder := p.files.Run.Folder
	content, err := json.Marshal(struct {
		Ranges       []stored.ByteRange
		KeepFormulas bool
	}{p.files.Ranges, p.out.KeepFormulas})
	if err != nil {
		return err
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(content))
	return receipt.CarryOn(ctx, receipt.Source{Folder: folder}, runfolder.CommittingName, func(state *stored.Committing) error {
		hasCheckpoint := state.Advances > 0
		if state.Location != p.out.Location || state.Content != digest {
			p.startAnew(ctx, state)
			state.Location, state.Content, state.Restarts = p.out.Location, digest, 0
		}
		err := p.uploadOrCompare(ctx, state, encode)
		if errors.Is(err, store.ErrUploadLost) || errors.Is(err, errOtherBytes) {
			p.startAnew(ctx, state)
			state.Advances++
			if state.Restarts++; state.Restarts <= maxRestarts {
				err = p.uploadOrCompare(ctx, state, encode)
			} else {
				err = fault.Invalidf("%s could not be written over several calls (%s); give {opt:out} a folder", p.out.Location, err.Error())
			}
		}
		if hasCheckpoint && (err == nil || state.Restarts > maxRestarts) {
			return cmp.Or(err, folder.Store.Delete(ctx, folder.Path(string(runfolder.CommittingName))))
		}
		return err
	})
}

// startAnew gives up the work of earlier calls.
func (p *publisher) startAnew(ctx context.Context, state *stored.Committing) {
	runfolder.AbortUpload(ctx, p.out.Store, state)
	*state = stored.Committing{Checkpoint: state.Checkpoint, Location: state.Location, Content: state.Content, Restarts: state.Restarts}
}

// uploadOrCompare takes a file with the very bytes it would write for its own: an earlier attempt may
// have stopped between publishing it and writing the receipt.
func (p *publisher) uploadOrCompare(ctx context.Context, state *stored.Committing, encode encoding) error {
	if p.out.Overwrite {
		return p.upload(ctx, state, store.Replace, encode)
	}
	found, err := p.out.Store.Stat(ctx, p.out.Location)
	if errors.Is(err, store.ErrNotFound) {
		if err = p.upload(ctx, state, store.Exclusive, encode); !errors.Is(err, store.ErrExists) {
			return err
		}
		found, err = p.out.Store.Stat(ctx, p.out.Location)
	}
	if err != nil {
		return err
	}
	return p.compare(ctx, state, found, encode)
}

func (p *publisher) upload(ctx context.Context, state *stored.Committing, mode store.Mode, encode encoding) error {
	if state.Found != "" {
		p.startAnew(ctx, state)
	}
	w, err := p.out.Store.Create(ctx, p.out.Location, mode)
	if err != nil {
		return err
	}
	w.Resume(runfolder.OpenUpload(state.Upload))
	t, err := p.encodeRest(ctx, state, w, encode)
	if err == nil {
		err = w.Commit()
	}
	if err == nil || state.Upload.ID == "" && !receipt.OutOfTime(ctx) {
		w.Abort()
		return err
	}
	// After any failure the parts that a checkpoint names stay for the next attempt.
	upload, sent := w.Suspend()
	if sent <= state.Bytes {
		return err
	}
	if failure := t.advance(state, sent); failure != nil {
		return failure
	}
	state.Upload = runfolder.StoreUpload(upload)
	return err
}

func (p *publisher) compare(ctx context.Context, state *stored.Committing, found store.Object, encode encoding) error {
	if state.Found != found.Version {
		p.startAnew(ctx, state)
		state.Found = found.Version
	}
	c := &comparer{ctx: ctx, store: p.out.Store, file: found, equal: state.Bytes}
	buffered := bufio.NewWriterSize(c, int(store.ReadSize(found.Location)))
	t, err := p.encodeRest(ctx, state, buffered, encode)
	if err == nil {
		err = buffered.Flush()
	}
	if errors.Is(err, errDiffers) || err == nil && c.equal != found.Size {
		return p.out.ErrExists()
	}
	if equal := c.equal - c.equal%store.TransferBytes; err != nil && equal > state.Bytes {
		return errors.Join(err, t.advance(state, equal))
	}
	return err
}

var errDiffers = errors.New("the file has other bytes")

// comparer takes the bytes that a file should have, and fails with errDiffers unless it does.
type comparer struct {
	ctx    context.Context
	store  store.Store
	file   store.Object
	equal  int64
	buffer []byte
}

func (c *comparer) Write(p []byte) (int, error) {
	if c.equal+int64(len(p)) > c.file.Size {
		return 0, errDiffers
	}
	if len(c.buffer) < len(p) {
		c.buffer = make([]byte, len(p))
	}
	if err := c.store.ReadAt(c.ctx, c.file, c.buffer[:len(p)], c.equal); err != nil {
		return 0, err
	}
	if !bytes.Equal(p, c.buffer[:len(p)]) {
		return 0, errDiffers
	}
	c.equal += int64(len(p))
	return len(p), nil
}
