package store

import (
	"context"
	"io"
)

// Reader presents a file to libraries that want an io.ReaderAt. They blur the errors that pass
// through them, so it remembers the first from the store.
type Reader struct {
	*io.SectionReader
	source *source
}

type source struct {
	ctx    context.Context
	store  Store
	object Object
	failed chan error
}

// NewReader returns a reader whose ReadAt is safe for concurrent use.
func NewReader(ctx context.Context, s Store, object Object) *Reader {
	src := &source{ctx: ctx, store: s, object: object, failed: make(chan error, 1)}
	return &Reader{SectionReader: io.NewSectionReader(src, 0, object.Size), source: src}
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.store.ReadAt(s.ctx, s.object, p, offset); err != nil {
		select {
		case s.failed <- err:
		default:
		}
		return 0, err
	}
	return len(p), nil
}

// Location names the file.
func (r *Reader) Location() string { return r.source.object.Location }

// Err returns the store's first error since the last call, if any.
func (r *Reader) Err() error {
	select {
	case err := <-r.source.failed:
		return err
	default:
		return nil
	}
}
