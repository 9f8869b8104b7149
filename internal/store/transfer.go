package store

import (
	"context"
	"io"

	"github.com/spjoin/spjoin/internal/fault"
)

// TransferBytes is enough to be worth a request to S3.
const TransferBytes = 8 << 20

// ReadSize is how many bytes to ask for at a time when reading through a file. On a disk they are few
// enough for the processor's cache.
func ReadSize(location string) int64 {
	if IsS3(location) {
		return TransferBytes
	}
	return 256 << 10
}

type transfersKey struct{}

// WithBuffers lets each Copy from S3, and each file written to it, hold about the given bytes, in order to
// have several requests under way. Otherwise each has one.
func WithBuffers(ctx context.Context, bytes int64) context.Context {
	const most = 8
	return context.WithValue(ctx, transfersKey{}, int(min(bytes/TransferBytes, most)))
}

func transfers(ctx context.Context) int {
	n, _ := ctx.Value(transfersKey{}).(int)
	return max(n, 1)
}

// pendingRead is a buffer that is being filled.
type pendingRead struct {
	data []byte
	done chan error
}

func (r pendingRead) fill(ctx context.Context, s Store, object Object, offset int64) {
	var err error
	defer func() { r.done <- err }()
	defer fault.Recover(&err)
	err = s.ReadAt(ctx, object, r.data, offset)
}

// wait may be called once.
func (r pendingRead) wait() error { return <-r.done }

// Copy streams length bytes of a file, from offset, to w.
func Copy(ctx context.Context, s Store, w io.Writer, object Object, offset, length int64) error {
	size, end, ahead := ReadSize(object.Location), offset+length, 1
	if s.Traits(object.Location).Remote {
		ahead = transfers(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	var queue []pendingRead
	defer func() {
		cancel()
		for _, r := range queue {
			_ = r.wait()
		}
	}()
	begin := func(buffer []byte) {
		r := pendingRead{buffer[:min(size, end-offset)], make(chan error, 1)}
		if ahead == 1 {
			r.fill(ctx, s, object, offset)
		} else {
			go r.fill(ctx, s, object, offset)
		}
		queue, offset = append(queue, r), offset+size
	}
	for len(queue) < ahead && offset < end {
		begin(make([]byte, min(size, end-offset)))
	}
	for len(queue) > 0 {
		r := queue[0]
		queue = queue[1:]
		if err := r.wait(); err != nil {
			return err
		}
		if _, err := w.Write(r.data); err != nil {
			return err
		}
		if offset < end {
			begin(r.data)
		}
	}
	return nil
}
