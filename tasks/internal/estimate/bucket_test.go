package estimate_test

import (
	"bytes"
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/store"
)

// bucket stands in for S3, in memory, and counts the requests and the bytes that S3 would.
type bucket struct {
	mu    sync.Mutex
	files map[string][]byte
	used  forecast.Usage
}

func (*bucket) Traits(location string) store.Traits { return store.NewS3().Traits(location) }

func (*bucket) CheckWritable(context.Context, string) error { return nil }

// read returns a file, of which the given bytes count, or all if it has fewer.
func (b *bucket) read(location string, bytes int) ([]byte, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	content, found := b.files[location]
	b.used.Reads++
	b.used.BytesRead += float64(min(bytes, len(content)))
	if !found {
		return nil, fmt.Errorf("%s: %w", location, store.ErrNotFound)
	}
	return content, nil
}

func objectOf(location string, content []byte) store.Object {
	return store.Object{Location: location, Size: int64(len(content)), Version: fmt.Sprintf("%p", content)}
}

func (b *bucket) Stat(_ context.Context, location string) (store.Object, error) {
	content, err := b.read(location, 0)
	return objectOf(location, content), err
}

func (b *bucket) Get(_ context.Context, location string) ([]byte, error) {
	content, err := b.read(location, math.MaxInt)
	return slices.Clone(content), err
}

func (b *bucket) ReadAt(_ context.Context, object store.Object, p []byte, offset int64) error {
	content, err := b.read(object.Location, len(p))
	if err == nil {
		copy(p, content[offset:])
	}
	return err
}

func (b *bucket) List(_ context.Context, folder string, _ int) iter.Seq2[store.Object, error] {
	b.mu.Lock()
	files := maps.Clone(b.files)
	b.used.Writes++
	b.mu.Unlock()
	return func(yield func(store.Object, error) bool) {
		for _, location := range slices.Sorted(maps.Keys(files)) {
			if strings.HasPrefix(location, strings.TrimSuffix(folder, "/")+"/") && !yield(objectOf(location, files[location]), nil) {
				return
			}
		}
	}
}

func (b *bucket) Delete(_ context.Context, locations ...string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, location := range locations {
		delete(b.files, location)
	}
	return nil
}

func (b *bucket) Create(_ context.Context, location string, _ store.Mode) (store.Writer, error) {
	return &upload{bucket: b, location: location}, nil
}

type upload struct {
	bytes.Buffer
	bucket   *bucket
	location string
}

func (u *upload) Commit() error {
	b := u.bucket
	b.mu.Lock()
	defer b.mu.Unlock()
	b.files[u.location] = u.Bytes()
	b.used.Writes += float64(1 + u.Len()/store.TransferBytes)
	b.used.BytesWritten += float64(u.Len())
	return nil
}

func (*upload) Abort()                         {}
func (*upload) Resume(store.Upload)            {}
func (*upload) Suspend() (store.Upload, int64) { return store.Upload{}, 0 }
