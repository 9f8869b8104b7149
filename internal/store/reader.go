package store

import (
	"context"
	"io"
	"sync"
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

	// In S3 the end of a file, where formats keep their index in several pieces, is fetched at once.
	tailAt int64
	tail   func() ([]byte, error)

	mu    sync.Mutex
	ahead map[int64]pendingRead // By offset.
}

const tailBytes = 64 << 10

// NewReader returns a reader whose ReadAt is safe for concurrent use.
func NewReader(ctx context.Context, s Store, object Object) *Reader {
	src := &source{ctx: ctx, store: s, object: object, failed: make(chan error, 1), ahead: map[int64]pendingRead{}}
	src.tailAt = object.Size
	if s.Traits(object.Location).Remote {
		src.tailAt = max(object.Size-tailBytes, 0)
	}
	src.tail = sync.OnceValues(func() ([]byte, error) {
		data := make([]byte, object.Size-src.tailAt)
		return data, s.ReadAt(ctx, object, data, src.tailAt)
	})
	return &Reader{SectionReader: io.NewSectionReader(src, 0, object.Size), source: src}
}

// Prefetch begins to read a range. The next read from its offset takes the bytes, if they are enough.
func (r *Reader) Prefetch(offset, length int64) {
	s := r.source
	if offset < 0 || length <= 0 || offset > s.object.Size-length || offset >= s.tailAt {
		return
	}
	read := pendingRead{make([]byte, length), make(chan error, 1)}
	go read.fill(s.ctx, s.store, s.object, offset)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ahead[offset] = read
}

// Forget drops what was prefetched from an offset, if no read has taken it.
func (r *Reader) Forget(offset int64) { r.source.take(offset) }

func (s *source) take(offset int64) pendingRead {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer delete(s.ahead, offset)
	return s.ahead[offset]
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.fill(p, offset); err != nil {
		select {
		case s.failed <- err:
		default:
		}
		return 0, err
	}
	return len(p), nil
}

func (s *source) fill(p []byte, offset int64) error {
	if offset >= s.tailAt {
		tail, err := s.tail()
		copy(p, tail[offset-s.tailAt:])
		return err
	}
	if read := s.take(offset); read.done != nil && len(p) <= len(read.data) && read.wait() == nil {
		copy(p, read.data)
		return nil
	}
	return s.store.ReadAt(s.ctx, s.object, p, offset)
}

// Location names the file.
func (r *Reader) Location() string { return r.source.object.Location }

// Traits returns those of the store that has the file.
func (r *Reader) Traits() Traits { return r.source.store.Traits(r.Location()) }

// Err returns the store's first error since the last call, if any.
func (r *Reader) Err() error {
	select {
	case err := <-r.source.failed:
		return err
	default:
		return nil
	}
}
