package commit

import (
	"context"
	"errors"
	"hash/crc32"
	"io"

	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// A call's work ends at a multiple of store.TransferBytes, but encoding can begin only at a stored.Position. So the
// next call encodes the bytes between the two again. Their checksum shows that it makes the same, as another
// release of spjoin might not.

var errOtherBytes = errors.New("an earlier call wrote the output differently")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// encodeRest writes to w what follows the checkpoint's bytes. The tracker is valid even after an error.
func (p *publisher) encodeRest(ctx context.Context, state *stored.Committing, w io.Writer, encode encoding) (*tracker, error) {
	t := &tracker{
		w: w, done: state.Bytes, doneChecksum: state.Checksum,
		offset: state.From.Offset, checksum: state.From.Checksum, checksums: map[int64]uint32{},
	}
	p.files.From = state.From
	if p.out.Store.Traits(p.out.Location).Remote {
		p.files.Reached = func(m resultfile.Mark) {
			at := stored.Position{File: m.File, Group: m.Group, Offset: t.offset, Checksum: t.checksum, Guarded: p.csv.Guarded.Load()}
			t.marks = append(t.marks, mark{at, m.Footer})
		}
	}
	err := encode(ctx, t)
	if err == nil && t.offset < t.done {
		err = errOtherBytes
	}
	return t, err
}

// tracker passes on the bytes of an output that follow those that are done, and notes where a later call could begin.
type tracker struct {
	w            io.Writer
	done         int64
	doneChecksum uint32

	offset    int64
	checksum  uint32
	checksums map[int64]uint32 // Up to each multiple of store.TransferBytes.
	marks     []mark
}

type mark struct {
	at     stored.Position
	footer func() ([]byte, error)
}

func (t *tracker) Write(p []byte) (int, error) {
	for written := 0; written < len(p); {
		some := p[written:min(len(p), written+int(store.TransferBytes-t.offset%store.TransferBytes))]
		if t.offset >= t.done {
			if _, err := t.w.Write(some); err != nil {
				return written, err
			}
		}
		written += len(some)
		t.offset += int64(len(some))
		t.checksum = crc32.Update(t.checksum, castagnoli, some)
		if t.offset%store.TransferBytes == 0 {
			t.checksums[t.offset] = t.checksum
		}
		if t.offset == t.done && t.checksum != t.doneChecksum {
			return written, errOtherBytes
		}
	}
	return len(p), nil
}

// advance moves a checkpoint on to more bytes.
func (t *tracker) advance(state *stored.Committing, bytes int64) (err error) {
	last := mark{at: state.From}
	for _, m := range t.marks {
		if m.at.Offset <= bytes {
			last = m
		}
	}
	if last.footer != nil {
		if last.at.Footer, err = last.footer(); err != nil {
			return err
		}
	}
	state.Bytes, state.Checksum, state.From = bytes, t.checksums[bytes], last.at
	state.Advances++
	return nil
}
