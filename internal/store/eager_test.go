package store_test

import (
	"bytes"
	"context"
	"errors"
	"path"
	"path/filepath"
	"testing"

	"github.com/spjoin/spjoin/internal/store"
)

// farFiles passes a folder off as a bucket, and tells of each call that reads.
type farFiles struct {
	store.Disk
	folder string
	calls  chan string
}

func newFarFiles(t *testing.T) farFiles {
	return farFiles{folder: t.TempDir(), calls: make(chan string, 100)}
}

func (f farFiles) path(location string) string { return filepath.Join(f.folder, path.Base(location)) }

func (farFiles) Traits(string) store.Traits { return store.Traits{Remote: true} }

func (f farFiles) Stat(ctx context.Context, location string) (store.Object, error) {
	defer func() { f.calls <- "stat" }()
	return f.Disk.Stat(ctx, f.path(location))
}

func (f farFiles) Get(ctx context.Context, location string) ([]byte, error) {
	defer func() { f.calls <- "get" }()
	return f.Disk.Get(ctx, f.path(location))
}

func (f farFiles) ReadAt(ctx context.Context, object store.Object, p []byte, offset int64) error {
	f.calls <- "read"
	return f.Disk.ReadAt(ctx, store.Object{Location: f.path(object.Location)}, p, offset)
}

func (f farFiles) Create(ctx context.Context, location string, mode store.Mode) (store.Writer, error) {
	return f.Disk.Create(ctx, f.path(location), mode)
}

func (f farFiles) Delete(ctx context.Context, locations ...string) error {
	return f.Disk.Delete(ctx, f.path(locations[0]))
}

func TestAnEarlyAnswerServesOnceAndNeverAfterAChange(t *testing.T) {
	const location = "s3://b/file"
	ctx, far := t.Context(), newFarFiles(t)
	eager := &store.Eager{Store: far}
	for _, step := range []struct {
		name   string
		change func() error
		want   string
		calls  int
	}{
		{"a write", func() error { return store.Put(ctx, eager, location, store.Exclusive, []byte("abc")) }, "abc", 2},
		{"nothing", func() error { return nil }, "abc", 0},
		{"a deletion", func() error { return eager.Delete(ctx, location) }, "", 2},
	} {
		eager.ExpectStat(ctx, location)
		eager.ExpectGet(ctx, location)
		<-far.calls
		<-far.calls
		if err := step.change(); err != nil {
			t.Fatal(err)
		}
		for _, calls := range []int{step.calls, 2} {
			object, _ := eager.Stat(ctx, location)
			data, err := eager.Get(ctx, location)
			if string(data) != step.want || object.Size != int64(len(step.want)) || errors.Is(err, store.ErrNotFound) != (step.want == "") || len(far.calls) != calls {
				t.Fatalf("after %s: %q, %d bytes and error %v in %d calls", step.name, data, object.Size, err, len(far.calls))
			}
			for range calls {
				<-far.calls
			}
		}
	}
}

func TestTheEndOfAFileIsFetchedOnce(t *testing.T) {
	far, want := newFarFiles(t), noise(100<<10)
	object := store.Object{Location: "s3://b/file", Size: int64(len(want))}
	if err := store.Put(t.Context(), far, object.Location, store.Replace, want); err != nil {
		t.Fatal(err)
	}
	r, tail := store.NewReader(t.Context(), far, object), len(want)-64<<10
	for _, read := range []struct{ from, to, calls int }{{len(want) - 8, len(want), 1}, {tail, tail + 9, 1}, {tail - 1, tail + 9, 2}, {tail + 1, len(want), 2}} {
		got := make([]byte, read.to-read.from)
		if _, err := r.ReadAt(got, int64(read.from)); err != nil || !bytes.Equal(got, want[read.from:read.to]) || len(far.calls) != read.calls {
			t.Errorf("%+v: error %v after %d calls", read, err, len(far.calls))
		}
	}
	object.Size++
	r = store.NewReader(t.Context(), far, object)
	if _, err := r.ReadAt(make([]byte, 1), object.Size-9); err == nil || !errors.Is(r.Err(), store.ErrChanged) {
		t.Errorf("a file that has shrunk gave error %v", err)
	}
}
